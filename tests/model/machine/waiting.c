/* Stands in for platform/wait.c and the kernel's futex. Keys never collide and nobody spins first,
 * so a wake-up that is missing, or has the wrong key, leaves its waiter blocked. */
#include "tests/model/machine/internal.h"

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"

enum wait_policy wait_policy;

static uint64_t arrivals;

static struct fiber *self(void)
{
    return &machine_fibers[machine_self];
}

static bool sleeps(void)
{
    return machine_config.waiting == MACHINE_SLEEP;
}

static void disturb(unsigned thread)
{
    machine_fibers[thread].disturbed = true;
    if (machine_threads[thread].state == MACHINE_BLOCKED)
        machine_unblock(thread, SLEEP_WOKEN);
}

void machine_note_poll(const volatile void *address)
{
    struct fiber *me = self();
    if (me->awaits != AWAITS_WRITE)
        return;
    if (me->watched_count == MAX_WATCHED)
        me->disturbed = true; /* too much to watch, so it spins */
    else
        me->watched[me->watched_count++] = (uintptr_t)address / 8;
}

void machine_note_write(const volatile void *address)
{
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        for (unsigned i = 0; i < machine_fibers[thread].watched_count; i++)
            if (machine_fibers[thread].watched[i] == (uintptr_t)address / 8)
                disturb(thread);
}

static void begin_poll(wait_key key)
{
    struct fiber *me = self();
    me->in_wait = true;
    me->disturbed = machine_config.waiting == MACHINE_SPIN;
    me->awaits = sleeps() ? AWAITS_KEY : AWAITS_WRITE;
    me->key = key;
    me->watched_count = 0;
}

static uint64_t expiry_of(const struct deadline *deadline)
{
    uint64_t left = deadline_left(deadline);
    return left == UINT64_MAX ? MACHINE_NEVER : machine_now + left;
}

void wait_step(struct waiter *waiter)
{
    if (waiter->deadline && machine_config.waiting == MACHINE_SPIN)
        cpu_relax(); /* or its time would never be up */
    /* As in the real wait_step, the first call only registers the waiter, which then polls
     * again. */
    if (waiter->counted && !self()->disturbed)
        machine_block(expiry_of(waiter->deadline));
    waiter->counted = true;
    begin_poll(waiter->key);
}

void wait_uncount(wait_key key)
{
    (void)key;
    self()->in_wait = false;
    self()->awaits = AWAITS_NOTHING;
    self()->watched_count = 0;
}

static unsigned oldest_sleeper(const volatile void *word)
{
    unsigned oldest = MACHINE_NOBODY;
    for (unsigned thread = 0; thread < machine_thread_count; thread++) {
        const struct fiber *fiber = &machine_fibers[thread];
        if (machine_threads[thread].state == MACHINE_BLOCKED && fiber->awaits == AWAITS_FUTEX &&
            fiber->key == (uintptr_t)word &&
            (oldest == MACHINE_NOBODY || fiber->arrival < machine_fibers[oldest].arrival))
            oldest = thread;
    }
    return oldest;
}

static void wake_oldest(const volatile void *word, uint64_t count)
{
    for (unsigned thread; count-- && (thread = oldest_sleeper(word)) != MACHINE_NOBODY;)
        machine_unblock(thread, SLEEP_WOKEN);
}

void machine_deliver(const struct machine_event *wake_up)
{
    if (wake_up->kind == MACHINE_UNPARK) {
        wake_oldest(wake_up->address, wake_up->value);
        return;
    }
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        if (machine_fibers[thread].awaits == AWAITS_KEY &&
            machine_fibers[thread].key == wake_up->value)
            disturb(thread);
}

/* This is not a step. It wakes every waiter on the key, so a delayed wake-up would be
 * indistinguishable from slow waiters. */
void wake(wait_key key)
{
    if (sleeps() && machine_self != MACHINE_NOBODY)
        machine_issue(
            &(struct machine_event){.kind = MACHINE_WAKE, .thread = machine_self, .value = key});
}

enum sleep_end futex_sleep(_Atomic uint32_t *word, uint32_t expected,
                           const struct deadline *deadline)
{
    struct machine_event *event = machine_await_step(MACHINE_PARK, word, sizeof *word, NULL);
    machine_barrier(machine_self);
    event->value = expected;
    machine_observe(event);
    if (atomic_load_explicit(word, memory_order_relaxed) != expected)
        return SLEEP_RETRY;
    struct fiber *me = self();
    me->awaits = AWAITS_FUTEX;
    me->key = (uintptr_t)word;
    me->arrival = arrivals++;
    enum sleep_end end = machine_block(expiry_of(deadline));
    me->awaits = AWAITS_NOTHING;
    machine_barrier(machine_self);
    return end;
}

static void await_word(_Atomic uint32_t *word, bool swaps)
{
    if (!sleeps()) {
        AWAIT(0, !(swaps ? swap(word, 1) : load_acquire(word)));
        return;
    }
    for (uint32_t seen; (seen = swaps ? swap(word, 1) : load_acquire(word));) {
        self()->in_wait = true;
        futex_sleep(word, seen, NULL);
    }
    self()->in_wait = false;
}

void await_zero(_Atomic uint32_t *word)
{
    await_word(word, false);
}

void await_swap(_Atomic uint32_t *word)
{
    await_word(word, true);
}

static struct machine_event *await_unpark(_Atomic uint32_t *word, int count)
{
    struct machine_event *event = machine_await_step(MACHINE_UNPARK, word, sizeof *word, NULL);
    event->value = count;
    return event;
}

void wake_one(_Atomic uint32_t *word)
{
    if (sleeps() && machine_self != MACHINE_NOBODY)
        machine_issue(await_unpark(word, 1));
}

/* The system call is a step, and a fence. */
void futex_wake(_Atomic uint32_t *word, int count)
{
    struct machine_event *event = await_unpark(word, count);
    machine_barrier(machine_self);
    machine_observe(event);
    wake_oldest(word, count);
}

enum sleep_end park(_Atomic uint32_t *word, uint32_t expected, const struct deadline *deadline)
{
    if (sleeps())
        return futex_sleep(word, expected, deadline);
    bool changed;
    AWAIT_UNTIL(0, deadline, changed = load_relaxed(word) != expected);
    return changed ? SLEEP_WOKEN : SLEEP_EXPIRED;
}

void unpark(_Atomic uint32_t *word)
{
    if (sleeps())
        futex_wake(word, 1);
}

/* No simulated thread jumps out of a wait. */
void wait_guard_begin(struct wait_guard *guard, void (*abandon)(void *), void *argument)
{
    (void)guard, (void)abandon, (void)argument;
}

void wait_guard_end(struct wait_guard *guard)
{
    (void)guard;
}
