/* Test-and-set: one word, no queue and no fairness. Every look at the word is a write, so waiters
 * take its line from each other and from the holder. Under `park`, unlock wakes every sleeper.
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

CONTENDED static void contend(void *shared, struct node *node)
{
    AWAIT(key_of(shared, 0), trylock(shared, node));
}

static void lock(void *shared, struct node *node)
{
    if (unlikely(!trylock(shared, node)))
        contend(shared, node);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    store_release((_Atomic uint32_t *)shared, 0);
    wake(key_of(shared, 0));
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
