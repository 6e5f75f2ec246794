/* The MCS queue lock: first come, first served, and each waiter spins on its own node. One word a
 * mutex; at most four remote references a passage on distributed shared memory. Unlock may wait for
 * a successor that was preempted between T1 and T3.
 *
 * Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory
 * Multiprocessors". Line labels follow Fig. 1 of Chen and Huang, "A Tight Bound on Remote Reference
 * Time Complexity of Mutual Exclusion in the Read-Modify-Write Model". `granted` is the
 * negation of its Spin, so that a zeroed node is ready for use. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct mcs_node {
    struct mcs_node *_Atomic next;
    _Atomic bool granted;
};

struct mcs {
    struct mcs_node *_Atomic tail;
};

CONTENDED static void queue_behind(struct mcs_node *pred, struct mcs_node *me)
{
    store_release(&pred->next, me); /* T3 */
    wake(key_of(&pred->next, 0));
    AWAIT(key_of(&me->granted, 0), load_acquire(&me->granted)); /* T4 */
}

static void lock(void *shared, struct node *node)
{
    struct mcs *mcs = shared;
    struct mcs_node *me = (void *)node->data;
    struct mcs_node *pred = swap(&mcs->tail, me); /* T1 */
    if (unlikely(pred))                           /* T2 */
        queue_behind(pred, me);
}

static bool trylock(void *shared, struct node *node)
{
    struct mcs *mcs = shared;
    return cas(&mcs->tail, NULL, (struct mcs_node *)node->data);
}

CONTENDED static void hand_over(struct mcs_node *me)
{
    struct mcs_node *next;
    AWAIT(key_of(&me->next, 0), next = load_acquire(&me->next)); /* E3 */
    store_release(&next->granted, true);                         /* E4-5, E7-8 */
    wake(key_of(&next->granted, 0));
}

static void unlock(void *shared, struct node *node)
{
    struct mcs *mcs = shared;
    struct mcs_node *me = (void *)node->data;
    if (unlikely(load_relaxed(&me->next) || !cas(&mcs->tail, me, NULL))) /* E1, E2 */
        hand_over(me);
    store_relaxed(&me->granted, false); /* E10 */
    store_relaxed(&me->next, NULL);     /* E11 */
}

PLAIN_MUTEX(mcs_lock);

const struct lock mcs_lock = {
    .name = "mcs",
    .fairness = "FIFO",
    .memory = "1 word + a node",
    .use = "strict order, with a core for each thread",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
