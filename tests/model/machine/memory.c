/* Shared memory with x86's store buffers: a thread's stores become visible in order but late, it
 * sees its own at once, and a fence or a read-modify-write waits for them all. weak.c has
 * the other model. */
#include "tests/model/machine/internal.h"
#include "tests/model/machine/weak.h"

#include "locks/platform/epoch.h"

#include <string.h>

/* Both supported machines are little-endian. The switches avoid a call to memcpy. */
static uint64_t peek(const volatile void *address, size_t size)
{
    switch (size) {
    case 1:
        return *(const volatile uint8_t *)address;
    case 2:
        return *(const volatile uint16_t *)address;
    case 4:
        return *(const volatile uint32_t *)address;
    default:
        return *(const volatile uint64_t *)address;
    }
}

static void poke(const volatile void *address, size_t size, uint64_t value)
{
    switch (size) {
    case 1:
        *(volatile uint8_t *)address = value;
        break;
    case 2:
        *(volatile uint16_t *)address = value;
        break;
    case 4:
        *(volatile uint32_t *)address = value;
        break;
    default:
        *(volatile uint64_t *)address = value;
    }
}

/* The original values of the static variables that a run has changed, so that the next run can
 * start afresh. */
enum { MAX_STATICS = 8192 };
static struct {
    const volatile void *address;
    size_t size;
    uint64_t value;
} statics[MAX_STATICS];
static unsigned static_count;

extern char __data_start[], _end[];

static void remember_if_static(const volatile void *address, size_t size)
{
    if ((uintptr_t)address < (uintptr_t)__data_start || (uintptr_t)address >= (uintptr_t)_end)
        return;
    for (unsigned i = 0; i < static_count; i++)
        if (statics[i].address == address && statics[i].size == size)
            return;
    if (static_count == MAX_STATICS)
        machine_die("too many static variables: use machine_allocate");
    statics[static_count].address = address;
    statics[static_count].size = size;
    statics[static_count++].value = peek(address, size);
}

void machine_restore_statics(void)
{
    while (static_count) {
        static_count--;
        poke(statics[static_count].address, statics[static_count].size,
             statics[static_count].value);
    }
}

static void commit(const struct machine_event *event)
{
    if (event->kind == MACHINE_WAKE || event->kind == MACHINE_UNPARK) {
        machine_deliver(event);
        return;
    }
    remember_if_static(event->address, event->size);
    /* An update that changes nothing wakes no spinner. Otherwise, waiters that poll by swapping
     * would wake each other for ever. */
    bool polls = event->kind == MACHINE_UPDATE && peek(event->address, event->size) == event->value;
    poke(event->address, event->size, event->value);
    if (machine_config.waiting == MACHINE_WATCH && !polls)
        machine_note_write(event->address);
}

void machine_flush(unsigned thread)
{
    struct machine_event *buffer = machine_fibers[thread].buffer, oldest = buffer[0],
                         flush = oldest;
    memmove(buffer, buffer + 1, --machine_threads[thread].buffered * sizeof *buffer);
    flush.kind = MACHINE_FLUSH;
    flush.buffered = false;
    if (oldest.kind == MACHINE_STORE)
        machine_observe(&flush);
    commit(&oldest);
}

void machine_drain(unsigned thread)
{
    while (machine_threads[thread].buffered)
        machine_flush(thread);
}

void machine_barrier(unsigned thread)
{
    machine_drain(thread);
    weak_fence(thread);
}

/* Wake-ups queue behind stores too. A real one has a fence, but only under the `park` policy, so a
 * lock must not rely on it. */
void machine_issue(struct machine_event *event)
{
    unsigned *count = &machine_threads[machine_self].buffered;
    if (*count == BUFFER_ENTRIES)
        machine_flush(machine_self);
    event->buffered = *count || (machine_config.store_buffers && event->kind == MACHINE_STORE &&
                                 machine_choose(MACHINE_HOLD));
    machine_observe(event);
    if (event->buffered)
        machine_fibers[machine_self].buffer[(*count)++] = *event;
    else
        commit(event);
}

/* Returns memory's value overlaid with the thread's buffered stores. This goes byte by byte, since
 * a lock may store half a word and load the whole. */
static uint64_t own_view(const volatile void *address, size_t size)
{
    uint64_t value = peek(address, size);
    for (unsigned i = 0; i < machine_threads[machine_self].buffered; i++) {
        const struct machine_event *store = &machine_fibers[machine_self].buffer[i];
        for (size_t byte = 0; store->kind == MACHINE_STORE && byte < store->size; byte++) {
            uintptr_t at = (uintptr_t)store->address + byte - (uintptr_t)address;
            if (at < size)
                ((unsigned char *)&value)[at] = store->value >> 8 * byte;
        }
    }
    return value;
}

uint64_t machine_load(const volatile void *address, size_t size, bool acquire, const char *where)
{
    /* The epoch is constant during a run, so reading it is no step. */
    if (machine_self == MACHINE_NOBODY || address == epoch_page)
        return peek(address, size);
    struct machine_event *event = machine_await_step(MACHINE_LOAD, address, size, where);
    event->value = machine_config.weak_memory ? weak_load(address, size, acquire, &event->stale)
                                              : own_view(address, size);
    /* A waiter does not block after a stale poll. A real spinner sees the store eventually, and a
     * real sleep has its own fence. */
    machine_fibers[machine_self].disturbed |= event->stale;
    machine_note_poll(address);
    machine_observe(event);
    return event->value;
}

void machine_store(volatile void *address, size_t size, uint64_t value,
                   enum machine_store_kind kind, const char *where)
{
    if (machine_self == MACHINE_NOBODY) {
        poke(address, size, value);
        return;
    }
    struct machine_event *event = machine_await_step(MACHINE_STORE, address, size, where);
    event->value = value;
    event->paired = kind == MACHINE_PAIRED;
    weak_store(address, size, value, kind == MACHINE_RELEASE);
    machine_issue(event);
}

static void begin_update(volatile void *address, size_t size, const char *where)
{
    if (machine_self == MACHINE_NOBODY)
        return;
    machine_await_step(MACHINE_UPDATE, address, size, where);
    machine_drain(machine_self);
}

static void end_update(volatile void *address, size_t size, enum machine_kind kind, uint64_t value)
{
    if (machine_self == MACHINE_NOBODY) {
        remember_if_static(address, size); /* a run's set-up may map the table of slots */
        poke(address, size, value);
        return;
    }
    struct machine_event *event = &machine_threads[machine_self].next;
    event->kind = kind;
    event->value = peek(&value, size);
    weak_update(address, size, value, kind == MACHINE_UPDATE);
    machine_observe(event);
    if (kind == MACHINE_UPDATE)
        commit(event);
    machine_note_poll(address);
}

uint64_t machine_update(volatile void *address, size_t size, enum machine_operation operation,
                        uint64_t operand, const char *where)
{
    begin_update(address, size, where);
    uint64_t old = peek(address, size);
    const uint64_t results[] = {[MACHINE_SWAP] = operand,
                                [MACHINE_ADD] = old + operand,
                                [MACHINE_SUB] = old - operand,
                                [MACHINE_OR] = old | operand,
                                [MACHINE_AND] = old & operand};
    end_update(address, size, MACHINE_UPDATE, results[operation]);
    return old;
}

bool machine_cas(volatile void *address, size_t size, void *seen, uint64_t value, const char *where)
{
    begin_update(address, size, where);
    uint64_t old = peek(address, size);
    bool equal = old == peek(seen, size);
    poke(seen, size, old);
    end_update(address, size, equal ? MACHINE_UPDATE : MACHINE_FAILED_UPDATE, equal ? value : old);
    return equal;
}

void machine_fence(const char *where)
{
    if (machine_self == MACHINE_NOBODY)
        return;
    struct machine_event *event = machine_await_step(MACHINE_FENCE, NULL, 0, where);
    machine_barrier(machine_self);
    machine_observe(event);
}

void machine_fence_unless_x86(const char *where)
{
    if (machine_config.weak_memory)
        machine_fence(where);
}

void machine_declare_home(const volatile void *start, size_t size, int64_t identity)
{
    machine_observe(&(struct machine_event){.kind = MACHINE_HOME,
                                            .thread = machine_self,
                                            .address = start,
                                            .size = size,
                                            .value = (uint64_t)identity});
}
