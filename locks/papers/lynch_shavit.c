/* Fischer's lock in front of Lamport's fast path, so that it excludes even when the timing fails.
 * Loads and stores only and a constant number of steps while the timing holds; no fairness.
 *
 * Algorithm 3 in Lynch and Shavit, "Timing-Based Mutual Exclusion", which embeds Algorithm 1.
 *
 * Departure. As printed, one preemption can leave y = 1 with no owner, and every thread then
 * retries for ever. So lines 4 and 6 go to R instead of L: a test-and-set lock, k, whose holder and
 * the fast path's winner exclude each other through z. R has the only read-modify-write, and is
 * never reached while the timing holds. Nobody may clear an ownerless y while the mutex is in use,
 * since a late store can hide the owner. The fences are ours: each makes a store visible before the
 * next load. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

/* Longer than a store takes to reach another core. */
enum { PAUSE_NS = 300 };

struct lynch_shavit {
    _Atomic uint32_t x, y, z, k;
    _Atomic uint32_t stranded; /* only for counting: y may have no owner */
};

struct passage {
    bool fast;
};

enum { TIMING_FAILURES, FALLBACKS };
static struct lock_counter counters[] = {{.name = "timing_failures"}, {.name = "fallbacks"}, {0}};

static void clear_z(struct lynch_shavit *lock)
{
    store_release(&lock->z, 0);
    wake(key_of(&lock->z, 0));
}

static void pass_fischer(struct lynch_shavit *lock, uint32_t me)
{
    do {
        await_zero(&lock->x);        /* L */
        store_release(&lock->x, me); /* 1 */
        fence();
        pause_for(clock_ns(), PAUSE_NS);    /* 2 */
    } while (load_acquire(&lock->x) != me); /* 3 */
}

static bool pass_lamport(struct lynch_shavit *lock, uint32_t me)
{
    if (load_acquire(&lock->y)) { /* 4 */
        if (!load_relaxed(&lock->stranded))
            lock_count(&counters[TIMING_FAILURES]);
        return false;
    }
    store_release(&lock->y, 1); /* 5 */
    fence();
    if (load_acquire(&lock->x) == me) /* 6 */
        return true;
    store_relaxed(&lock->stranded, true);
    lock_count(&counters[TIMING_FAILURES]);
    return false;
}

static bool pass_fallback_holder(struct lynch_shavit *lock)
{
    AWAIT(key_of(&lock->z, 0), !load_acquire(&lock->z)); /* 6a */
    store_release(&lock->z, 1);
    fence();
    if (!load_acquire(&lock->k)) /* 6b */
        return true;
    clear_z(lock); /* 6c */
    store_release(&lock->y, 0);
    return false;
}

static void lock(void *shared, struct node *node)
{
    struct lynch_shavit *lock = shared;
    struct passage *me = (void *)node->data;
    pass_fischer(lock, node->identity);
    me->fast = pass_lamport(lock, node->identity) && pass_fallback_holder(lock);
    if (me->fast)
        return;
    lock_count(&counters[FALLBACKS]);
    while (!cas(&lock->k, 0, 1)) /* R */
        await_zero(&lock->k);
    fence_after_update();
    AWAIT(key_of(&lock->z, 0), !load_acquire(&lock->z));
}

static void unlock(void *shared, struct node *node)
{
    struct lynch_shavit *lock = shared;
    const struct passage *me = (void *)node->data;
    if (me->fast)
        store_release(&lock->y, 0); /* 8 */
    store_release(&lock->x, 0);     /* 9 */
    if (me->fast) {
        clear_z(lock);
    } else {
        store_release(&lock->k, 0);
        wake_one(&lock->k);
    }
    wake_one(&lock->x);
}

static size_t size(unsigned seats)
{
    (void)seats;
    return sizeof(struct lynch_shavit);
}

static void idle(void *shared)
{
    struct lynch_shavit *lock = shared;
    store_relaxed(&lock->y, 0);
    store_relaxed(&lock->stranded, false);
}

PLAIN_MUTEX(lynch_shavit_lock);

const struct lock lynch_shavit_lock = {
    .name = "lynch-shavit",
    .fairness = "none",
    .memory = "5 words",
    .use = "study: timing-based, safe if timing fails",
    .counters = counters,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .idle = idle},
};
