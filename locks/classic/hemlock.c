/* Hemlock: first come, first served, from one word a mutex and one word a thread. A waiter spins on
 * its predecessor's Grant until that names this mutex, and then clears it. Unlock waits until Grant
 * is cleared.
 *
 * Dice and Kogan, "Hemlock: Compact and Scalable Mutual Exclusion", without their coherence traffic
 * reduction, which polls by compare-and-swap and so cannot sleep.
 *
 * Departure. Grant belongs to the acquisition, not the thread, since a thread may exit while it
 * holds a mutex. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct hemlock_node {
    void *_Atomic grant;
};

struct hemlock {
    struct hemlock_node *_Atomic tail;
};

enum { GRANTED, ACKNOWLEDGED };

NOINLINE static void wait_behind(struct hemlock *hemlock, struct hemlock_node *pred)
{
    AWAIT(key_of(pred, GRANTED), load_acquire(&pred->grant) == hemlock);
    store_release(&pred->grant, NULL);
    wake(key_of(pred, ACKNOWLEDGED));
}

static void lock(void *shared, struct node *node)
{
    struct hemlock *hemlock = shared;
    struct hemlock_node *pred = swap(&hemlock->tail, (struct hemlock_node *)node->data);
    if (unlikely(pred))
        wait_behind(hemlock, pred);
}

static bool trylock(void *shared, struct node *node)
{
    struct hemlock *hemlock = shared;
    return cas(&hemlock->tail, NULL, (struct hemlock_node *)node->data);
}

NOINLINE static void hand_over(struct hemlock *hemlock, struct hemlock_node *me)
{
    store_release(&me->grant, hemlock);
    wake(key_of(me, GRANTED));
    AWAIT(key_of(me, ACKNOWLEDGED), !load_acquire(&me->grant));
}

static void unlock(void *shared, struct node *node)
{
    struct hemlock *hemlock = shared;
    struct hemlock_node *me = (void *)node->data;
    if (unlikely(!cas(&hemlock->tail, me, NULL)))
        hand_over(hemlock, me);
}

PLAIN_MUTEX(hemlock_lock);

const struct lock hemlock_lock = {
    .name = "hemlock",
    .fairness = "FIFO",
    .memory = "1 word + a node",
    .use = "strict order with one word per waiter",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
