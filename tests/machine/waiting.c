/* Stands in for platform/wait.c and the kernel's futex. Keys never collide and nobody spins first,
 * so a wake-up that is missing, or has the wrong key, leaves its waiter blocked. */
#include "tests/machine/internal.h"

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

void machine_note_look(const volatile void *address)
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

static void begin_look(wait_key key)
{
    struct fiber *me = self();
    me->in_wait = true;
    me->disturbed = machine_config.waiting == MACHINE_SPIN;
    me->awaits = sleeps() ? AWAITS_KEY : AWAITS_WRITE;
    me->key = key;
    me->watched_count = 0;
}

/* As in the shipped one, the first turn only announces the waiter, who then looks again. */
static void turn(struct waiter *waiter, uint64_t expires)
{
    if (waiter->counted && !self()->disturbed)
        machine_block(expires);
    waiter->counted = true;
    begin_look(waiter->key);
}

void wait_turn(struct waiter *waiter)
{
    turn(waiter, MACHINE_NEVER);
}

void wait_uncount(wait_key key)
{
    (void)key;
    self()->in_wait = false;
    self()->awaits = AWAITS_NOTHING;
    self()->watched_count = 0;
}

static bool wake_oldest(const volatile void *word, uint32_t groups)
{
    unsigned oldest = MACHINE_NOBODY;
    for (unsigned thread = 0; thread < machine_thread_count; thread++) {
        const struct fiber *fiber = &machine_fibers[thread];
        if (machine_threads[thread].state == MACHINE_BLOCKED && fiber->awaits == AWAITS_FUTEX &&
            fiber->key == (uintptr_t)word && fiber->groups & groups &&
            (oldest == MACHINE_NOBODY || fiber->arrival < machine_fibers[oldest].arrival))
            oldest = thread;
    }
    if (oldest != MACHINE_NOBODY)
        machine_unblock(oldest, SLEEP_WOKEN);
    return oldest != MACHINE_NOBODY;
}

void machine_deliver(const struct machine_event *wake_up)
{
    if (wake_up->kind == MACHINE_UNPARK) {
        wake_oldest(wake_up->address, FUTEX_ANY);
        return;
    }
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        if (machine_fibers[thread].awaits == AWAITS_KEY &&
            machine_fibers[thread].key == wake_up->value)
            disturb(thread);
}

/* No step of its own: it wakes everyone, so coming late is no different from their being slow. */
void wake(wait_key key)
{
    if (sleeps() && machine_self != MACHINE_NOBODY)
        machine_issue(
            &(struct machine_event){.kind = MACHINE_WAKE, .thread = machine_self, .value = key});
}

static enum sleep_end sleep_on(_Atomic uint32_t *word, uint32_t expected, uint32_t groups,
                               uint64_t expires)
{
    struct machine_event *event = machine_await_step(MACHINE_PARK, word, sizeof *word, NULL);
    machine_drain(machine_self);
    event->value = expected;
    machine_observe(event);
    if (atomic_load_explicit(word, memory_order_relaxed) != expected)
        return SLEEP_REFUSED;
    struct fiber *me = self();
    me->awaits = AWAITS_FUTEX;
    me->key = (uintptr_t)word;
    me->groups = groups;
    me->arrival = arrivals++;
    enum sleep_end end = machine_block(expires);
    me->awaits = AWAITS_NOTHING;
    return end;
}

void await_zero(_Atomic uint32_t *word)
{
    if (!sleeps()) {
        AWAIT(0, !load_acquire(word));
        return;
    }
    for (uint32_t seen; (seen = load_acquire(word));) {
        self()->in_wait = true;
        sleep_on(word, seen, FUTEX_ANY, MACHINE_NEVER);
    }
    self()->in_wait = false;
}

static struct machine_event *await_unpark(_Atomic uint32_t *word, uint32_t groups)
{
    struct machine_event *event = machine_await_step(MACHINE_UNPARK, word, sizeof *word, NULL);
    event->value = groups;
    return event;
}

void wake_one(_Atomic uint32_t *word)
{
    if (sleeps() && machine_self != MACHINE_NOBODY)
        machine_issue(await_unpark(word, FUTEX_ANY));
}

static enum sleep_end watch(_Atomic uint32_t *word, uint32_t expected, uint64_t expires)
{
    struct waiter waiter = {0};
    bool changed;
    while (!(changed = load_relaxed(word) != expected) && machine_now < expires) {
        if (machine_config.waiting == MACHINE_SPIN)
            cpu_relax(); /* or its time would never be up */
        turn(&waiter, expires);
    }
    wait_uncount(waiter.key);
    return changed ? SLEEP_WOKEN : SLEEP_EXPIRED;
}

enum sleep_end park(_Atomic uint32_t *word, uint32_t expected, uint32_t groups,
                    const struct deadline *deadline, uint64_t limit_ns)
{
    uint64_t left = deadline_left(deadline);
    if (limit_ns && limit_ns < left)
        left = limit_ns;
    uint64_t expires = left == UINT64_MAX ? MACHINE_NEVER : machine_now + left;
    return sleeps() ? sleep_on(word, expected, groups, expires) : watch(word, expected, expires);
}

bool unpark(_Atomic uint32_t *word, uint32_t groups)
{
    if (!sleeps())
        return false;
    struct machine_event *event = await_unpark(word, groups);
    machine_drain(machine_self);
    machine_observe(event);
    return wake_oldest(word, groups);
}
