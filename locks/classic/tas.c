/* Test-and-set: one word, no queue and no fairness. Every poll of the word is a write, so waiters
 * take its cache line from each other and from the holder.
 *
 * The baseline in Anderson, "The Performance of Spin Lock Alternatives for Shared-Memory
 * Multiprocessors". */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

static bool trylock(void *shared, struct node *node)
{
    (void)node;
    return !swap((_Atomic uint32_t *)shared, 1);
}

static void lock(void *shared, struct node *node)
{
    if (unlikely(!trylock(shared, node)))
        await_swap(shared);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    store_release((_Atomic uint32_t *)shared, 0);
    wake_one(shared);
}

PLAIN_MUTEX(tas_lock);

const struct lock tas_lock = {
    .name = "tas",
    .fairness = "none",
    .memory = "1 word",
    .use = "the baseline of spin locks",
    .order = ORDER_NONE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
