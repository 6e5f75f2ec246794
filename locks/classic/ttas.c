/* Test-and-test-and-set with randomized exponential back-off: one word, no queue and no fairness.
 * Waiters read until the word is free, and one that then loses the race waits a while longer.
 *
 * Anderson, "The Performance of Spin Lock Alternatives for Shared-Memory Multiprocessors". */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/random.h"
#include "locks/platform/wait.h"

enum { FIRST_BACK_OFF_NS = 256, LAST_BACK_OFF_NS = 16 * MICROSECOND };

NOINLINE static void contend(_Atomic uint32_t *word)
{
    for (uint32_t limit = FIRST_BACK_OFF_NS;; limit *= limit < LAST_BACK_OFF_NS ? 2 : 1) {
        await_zero(word);
        if (!swap(word, 1))
            return;
        pause_for(clock_ns(), random_bits() % limit);
    }
}

static bool trylock(void *shared, struct node *node)
{
    (void)node;
    _Atomic uint32_t *word = shared;
    return !load_relaxed(word) && !swap(word, 1);
}

static void lock(void *shared, struct node *node)
{
    if (unlikely(!trylock(shared, node)))
        contend(shared);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    _Atomic uint32_t *word = shared;
    store_release(word, 0);
    wake_one(word);
}

PLAIN_MUTEX(ttas_lock);

const struct lock ttas_lock = {
    .name = "ttas",
    .fairness = "none",
    .memory = "1 word",
    .use = "the simplest lock, with few threads",
    .order = ORDER_NONE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
