/* The MCS queue lock: first come, first served, and each waiter spins on its own node. One word a
 * mutex; at most four remote references a passage on distributed shared memory. Unlock may wait for
 * a successor that was preempted between T1 and T3.
 *
 * Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory
 * Multiprocessors". Line labels follow Fig. 1 of Chen and Huang, "A Tight Bound on Remote Reference
 * Time Complexity of Mutual Exclusion in the Read-Modify-Write Model". `turn` stands for its Spin.
 *
 * One departure: a signal handler may jump out of a wait. So the hand-over is an exchange, not a
 * store, and an unlocker that finds that its successor has abandoned the wait also unlocks on its
 * behalf. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

enum turn { WAITING, GRANTED, ABANDONED };

struct mcs_node {
    struct mcs_node *_Atomic next;
    _Atomic uint8_t turn;
};

struct mcs {
    struct mcs_node *_Atomic tail;
};

struct place {
    struct mcs *mcs;
    struct mcs_node *me;
};

static void abandon(void *argument);

NOINLINE static void queue_behind(struct mcs *mcs, struct mcs_node *pred, struct mcs_node *me)
{
    struct place place = {mcs, me};
    struct wait_guard guard;
    store_release(&pred->next, me); /* T3 */
    wake(key_of(&pred->next, 0));
    wait_guard_begin(&guard, abandon, &place);
    AWAIT(key_of(&me->turn, 0), load_acquire(&me->turn)); /* T4 */
    wait_guard_end(&guard);
}

static void lock(void *shared, struct node *node)
{
    struct mcs *mcs = shared;
    struct mcs_node *me = (void *)node->data;
    struct mcs_node *pred = swap(&mcs->tail, me); /* T1 */
    if (unlikely(pred))                           /* T2 */
        queue_behind(mcs, pred, me);
}

static bool trylock(void *shared, struct node *node)
{
    struct mcs *mcs = shared;
    return cas(&mcs->tail, NULL, (struct mcs_node *)node->data);
}

/* Returns the successor if it has abandoned its wait, and otherwise NULL. */
NOINLINE static struct mcs_node *hand_over(struct mcs_node *me)
{
    struct mcs_node *next;
    AWAIT(key_of(&me->next, 0), next = load_acquire(&me->next)); /* E3 */
    if (swap(&next->turn, GRANTED) == ABANDONED)                 /* E4-5, E7-8 */
        return next;
    wake(key_of(&next->turn, 0));
    return NULL;
}

static struct mcs_node *leave(struct mcs *mcs, struct mcs_node *me)
{
    struct mcs_node *abandoned = NULL;
    if (unlikely(load_relaxed(&me->next) || !cas(&mcs->tail, me, NULL))) /* E1, E2 */
        abandoned = hand_over(me);
    store_relaxed(&me->turn, WAITING); /* E10 */
    store_relaxed(&me->next, NULL);    /* E11 */
    return abandoned;
}

NOINLINE static void leave_for_abandoned(struct mcs *mcs, struct mcs_node *abandoned)
{
    for (struct mcs_node *next; abandoned; abandoned = next) {
        next = leave(mcs, abandoned);
        node_give((struct node *)((char *)abandoned - offsetof(struct node, data)));
    }
}

static void unlock(void *shared, struct node *node)
{
    struct mcs_node *abandoned = leave(shared, (struct mcs_node *)node->data);
    if (unlikely(abandoned))
        leave_for_abandoned(shared, abandoned);
}

static void abandon(void *argument)
{
    struct place *place = argument;
    if (swap(&place->me->turn, ABANDONED) == GRANTED)
        leave_for_abandoned(place->mcs, place->me);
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
