/* Fischer's lock: one word, loads and stores only, a constant number of steps when alone, and no
 * fairness. It excludes only if the pause outlasts every other thread's gap between L and 1.
 *
 * Algorithm 2 in Lynch and Shavit, "Timing-Based Mutual Exclusion".
 *
 * Departure. No delay outlasts a preemption, so the kernel enforces the timing: L and 1 are a
 * restartable sequence, and the pause is a system call that sends every thread in that gap back to
 * L. It also drains their stores, so no fence is needed.
 *
 * Limit. Exclusion depends on the kernel restarting the sequence, and start-up checks only that the
 * kernel accepts the calls. Some arm64 kernels (6.19, and 7.0 without commit 411c1cf43039) are
 * reported not to restart it. On those, two threads can hold this lock at once. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/restart.h"
#include "locks/platform/wait.h"

static bool trylock(void *shared, struct node *node)
{
    _Atomic uint32_t *x = shared;
    if (!restartable_claim(x, node->pooled.index)) /* L, 1 */
        return false;
    restart_others();                             /* 2 */
    return load_acquire(x) == node->pooled.index; /* 3 */
}

static void lock(void *shared, struct node *node)
{
    while (!trylock(shared, node))
        await_zero(shared); /* L */
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    _Atomic uint32_t *x = shared;
    store_release(x, 0); /* 5 */
    wake_one(x);
}

PLAIN_MUTEX(fischer_lock);

const struct lock fischer_lock = {
    .name = "fischer",
    .fairness = "none",
    .memory = "1 word",
    .use = "study: a system call per acquisition",
    .start = restart_start,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
