/* The reciprocating lock. Arrivals push themselves on a stack. When the current segment of waiters
 * is used up, the holder detaches that stack as the next one, which is served newest first. So no
 * thread overtakes a waiter more than twice. Local spinning, and an unlock that never waits.
 *
 * Dice and Kogan, "Reciprocating Locks". */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct element {
    /* The hand-over stores the segment's end marker here. The marker is only compared, so the
     * element that it once pointed to may be in use elsewhere. */
    struct element *_Atomic gate;
    struct element *succ, *end_of_segment;
};

/* NULL is free. */
struct reciprocating {
    struct element *_Atomic arrivals;
};

/* Held, with no arrivals since the last segment was detached. */
#define LOCKED_EMPTY ((struct element *)1)

static struct element *arrive(struct node *node)
{
    struct element *me = (void *)node->data;
    store_relaxed(&me->gate, NULL);
    me->succ = NULL;
    me->end_of_segment = me;
    return me;
}

NOINLINE static void wait_at_gate(struct element *me, struct element *below)
{
    AWAIT(key_of(me, 0), me->end_of_segment = load_acquire(&me->gate));
    if (below == me->end_of_segment || below == LOCKED_EMPTY)
        me->end_of_segment = LOCKED_EMPTY;
    else
        me->succ = below;
}

static void lock(void *shared, struct node *node)
{
    struct reciprocating *lock = shared;
    struct element *me = arrive(node), *below = swap(&lock->arrivals, me);
    if (unlikely(below))
        wait_at_gate(me, below);
}

static bool trylock(void *shared, struct node *node)
{
    struct reciprocating *lock = shared;
    return cas(&lock->arrivals, NULL, arrive(node));
}

static void unlock(void *shared, struct node *node)
{
    struct reciprocating *lock = shared;
    struct element *me = (void *)node->data, *next = me->succ;
    if (likely(!next && cas(&lock->arrivals, me->end_of_segment, NULL)))
        return;
    if (!next)
        next = swap(&lock->arrivals, LOCKED_EMPTY);
    store_release(&next->gate, me->end_of_segment);
    wake(key_of(next, 0));
}

PLAIN_MUTEX(reciprocating_lock);

const struct lock reciprocating_lock = {
    .name = "reciprocating",
    .fairness = "overtaken twice at most",
    .memory = "1 word + a node",
    .use = "near-FIFO with cheap hand-overs",
    .order = ORDER_TWICE_BYPASSED,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
