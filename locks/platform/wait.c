#include "locks/platform/wait.h"

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"
#include "locks/platform/kernel.h"
#include "locks/platform/thread.h"
#include "locks/platform/watch.h"

enum wait_policy wait_policy;
THREAD_LOCAL struct watch watch;

/* This many polls take about as long as a sleep and a wake-up. */
enum { SPIN_POLLS = 200 };

/* Under WAIT_YIELD, a waiter spins for this many polls before it begins to yield. */
enum { POLLS_BEFORE_YIELD = SPIN_POLLS / 8 };

/* Keys are hashed to these slots. A waker increments `wakes`, so that a waiter that has just tested
 * its condition cannot fall asleep, and then wakes all the slot's sleepers. A waker depends on no
 * other thread. So a sleeper that is stopped, or lost in a fork, at worst causes needless system
 * calls for the keys that share its slot. */
struct slot {
    _Atomic uint32_t wakes, sleepers;
};

enum { FEW_SLOT_BITS = 9, MANY_SLOT_BITS = 14 };
static struct slot few_slots[1 << FEW_SLOT_BITS], *slots = few_slots;
static unsigned slot_bits = FEW_SLOT_BITS;

void wait_expect_many_keys(void)
{
    struct slot *many = kernel_map_sparse(sizeof *many << MANY_SLOT_BITS);
    if (many) {
        slots = many;
        slot_bits = MANY_SLOT_BITS;
    }
}

static struct slot *slot_of(wait_key key)
{
    return &slots[key * 0x9e3779b97f4a7c15u >> (64 - slot_bits)];
}

static void tell_watcher_if_due(uint64_t now)
{
    if (unlikely(watch.on_time) && now >= watch.due)
        watch.on_time(watch.argument, now);
}

/* Sleeps in pieces, and calls the recorder between them. That loses no wake-up, since the kernel
 * compares the word with `expected` each time. */
__attribute__((noinline)) static enum sleep_end
sleep_with_polls(_Atomic uint32_t *word, uint32_t expected, const struct deadline *deadline)
{
    enum sleep_end end = SLEEP_EXPIRED;
    while (end == SLEEP_EXPIRED) {
        uint64_t now = clock_ns();
        watch.on_time(watch.argument, now);
        /* A brief hold often ends while the recorder runs, and the futex call would be wasted. */
        if (load_relaxed(word) != expected)
            return SLEEP_RETRY;
        if (deadline_left(deadline) <= watch.due - now)
            return futex_sleep(word, expected, deadline);
        struct timespec due = {(time_t)(watch.due / SECOND), (long)(watch.due % SECOND)};
        end = futex_sleep(word, expected, &(struct deadline){CLOCK_MONOTONIC, due});
    }
    return end;
}

enum sleep_end watched_sleep(_Atomic uint32_t *word, uint32_t expected,
                             const struct deadline *deadline)
{
    enum sleep_end end = unlikely(watch.on_time) ? sleep_with_polls(word, expected, deadline)
                                                 : futex_sleep(word, expected, deadline);
    watch.sleeps += end != SLEEP_RETRY;
    return end;
}

static void spin_or_yield(unsigned polls)
{
    if (unlikely(watch.on_time) && polls >= SPIN_POLLS)
        tell_watcher_if_due(clock_ns());
    if (wait_policy == WAIT_YIELD && polls >= POLLS_BEFORE_YIELD)
        KERNEL(sched_yield);
    else
        cpu_relax();
}

/* Returns whether the waiter's next step is to sleep; if not, it must test its condition again
 * first. */
static bool is_ready_to_sleep(struct waiter *waiter)
{
    if (waiter->polls < SPIN_POLLS || wait_policy != WAIT_PARK) {
        spin_or_yield(waiter->polls);
        waiter->polls += waiter->polls < SPIN_POLLS;
        return false;
    }
    if (waiter->counted)
        return true;
    waiter->counted = true;
    fetch_add(&slot_of(waiter->key)->sleepers, 1);
    /* Pairs with the fence in has_sleepers: either the caller's next poll sees the condition, or
     * the waker sees a sleeper. */
    fence_after_update();
    return false;
}

static bool has_sleepers(wait_key key)
{
    if (wait_policy != WAIT_PARK)
        return false;
    fence(); /* see is_ready_to_sleep */
    return load_relaxed(&slot_of(key)->sleepers);
}

void wait_step(struct waiter *waiter)
{
    _Atomic uint32_t *wakes = &slot_of(waiter->key)->wakes;
    if (is_ready_to_sleep(waiter))
        watched_sleep(wakes, waiter->wakes, waiter->deadline);
    if (waiter->counted)
        waiter->wakes = load_acquire(wakes);
}

void wait_uncount(wait_key key)
{
    fetch_sub(&slot_of(key)->sleepers, 1);
}

void wake(wait_key key)
{
    if (has_sleepers(key)) {
        fetch_add(&slot_of(key)->wakes, 1);
        futex_wake(&slot_of(key)->wakes, FUTEX_ALL);
    }
}

void wait_guard_begin(struct wait_guard *guard, void (*abandon)(void *), void *argument)
{
    _pthread_cleanup_push(&guard->cleanup, abandon, argument);
}

void wait_guard_end(struct wait_guard *guard)
{
    _pthread_cleanup_pop(&guard->cleanup, false);
}

static inline void await_word(_Atomic uint32_t *word, bool swaps)
{
    struct waiter waiter = {.key = key_of(word, 0)};
    for (uint32_t seen; (seen = swaps ? swap(word, 1) : load_acquire(word));)
        if (is_ready_to_sleep(&waiter))
            watched_sleep(word, seen, NULL);
    if (waiter.counted)
        wait_uncount(waiter.key);
}

void await_zero(_Atomic uint32_t *word)
{
    await_word(word, false);
}

void await_swap(_Atomic uint32_t *word)
{
    await_word(word, true);
}

void wake_one(_Atomic uint32_t *word)
{
    if (has_sleepers(key_of(word, 0)))
        futex_wake(word, 1);
}

enum sleep_end park(_Atomic uint32_t *word, uint32_t expected, const struct deadline *deadline)
{
    if (wait_policy == WAIT_PARK)
        return watched_sleep(word, expected, deadline);
    for (unsigned polls = 0; load_relaxed(word) == expected; polls += polls < SPIN_POLLS) {
        if (!deadline_left(deadline))
            return SLEEP_EXPIRED;
        spin_or_yield(polls);
    }
    return SLEEP_WOKEN;
}

void unpark(_Atomic uint32_t *word)
{
    if (wait_policy == WAIT_PARK)
        futex_wake(word, 1);
}

void yield_cpu(void)
{
    KERNEL(sched_yield);
}

uint64_t pause_for(uint64_t now, uint64_t ns)
{
    uint64_t end = now + ns;
    tell_watcher_if_due(now);
    do {
        cpu_relax();
        now = clock_ns();
    } while (now < end);
    return now;
}
