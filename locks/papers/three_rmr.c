/* A queue lock with the fewest remote references that any lock can have on distributed shared
 * memory: three a passage. Waiters are served in batches, newest first, so no thread overtakes a
 * waiter more than twice. Unlock never waits. One word a mutex.
 *
 * Chen and Huang, "A Tight Bound on Remote Reference Time Complexity of Mutual Exclusion in the
 * Read-Modify-Write Model", Fig. 3.
 *
 * Departures. An identity outlives its passage, as the mark that ends the next batch, and a waiter
 * is lost if it is presented again meanwhile. The paper's two identities a process are enough for
 * one mutex but not for pooled nodes, so E15 counts in the node instead, over 40 bits. The paper's
 * variable Spin is two words here, and the tail is written first. The head alone says whether Spin
 * is bottom, so E14 clears only the head. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

typedef uint64_t identity; /* a generation above a node's index; zero is nil */

struct rmr_node {
    _Atomic identity head, tail; /* Spin */
    identity pred;
    uint64_t generation;
};

static struct rmr_node *data_of(struct node *node)
{
    return (void *)node->data;
}

static identity identity_of(struct node *node)
{
    return data_of(node)->generation << POOL_INDEX_BITS | node->pooled.index;
}

NOINLINE static void admit(identity next, identity head, identity tail)
{
    struct rmr_node *node = data_of(node_at(next % (1 << POOL_INDEX_BITS)));
    store_pair_release(&node->tail, tail, &node->head, head);
    wake(key_of(&node->head, 0));
}

NOINLINE static void await_admission(struct rmr_node *me)
{
    AWAIT(key_of(&me->head, 0), load_acquire(&me->head));
}

static void lock(void *shared, struct node *node)
{
    _Atomic identity *last = shared;
    struct rmr_node *me = data_of(node);
    me->pred = swap(last, identity_of(node)); /* T1 */
    if (unlikely(me->pred))                   /* T2 */
        await_admission(me);                  /* T3 */
}

static bool trylock(void *shared, struct node *node)
{
    _Atomic identity *last = shared;
    data_of(node)->pred = 0;
    return cas(last, 0, identity_of(node));
}

static void unlock(void *shared, struct node *node)
{
    _Atomic identity *last = shared;
    struct rmr_node *me = data_of(node);
    identity head = load_relaxed(&me->head), tail = load_relaxed(&me->tail); /* E1 */
    if (!me->pred || me->pred == head) {            /* E2: the last of this batch */
        head = me->pred ? tail : identity_of(node); /* E3-7 */
        tail = head;
        if (unlikely(!cas_update(last, &tail, 0))) /* E8, E9 */
            admit(tail, head, tail);               /* E10 */
    } else {
        admit(me->pred, head, tail); /* E11-12 */
    }
    store_relaxed(&me->head, 0); /* E14 */
    me->generation++;            /* E15 */
}

PLAIN_MUTEX(three_rmr_lock);

const struct lock three_rmr_lock = {
    .name = "three-rmr",
    .fairness = "overtaken twice at most",
    .memory = "1 word + a node",
    .use = "the fewest remote references",
    .order = ORDER_TWICE_BYPASSED,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
