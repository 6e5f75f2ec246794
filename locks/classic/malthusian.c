/* An MCS lock that keeps only as many threads circulating as it takes to keep the mutex busy.
 * Unlock moves a surplus waiter to a passive list, and brings the newest back when the queue runs
 * dry. Once in a thousand unlocks, by chance, the eldest passive waiter is let in instead.
 *
 * MCSCR in Dice, "Malthusian Locks". Each holder passes the passive list's two ends to its
 * successor, so that the mutex needs one word. */
#include "locks/adapters/plain_mutex.h"
#include "locks/adapters/queue.h"
#include "locks/platform/random.h"

enum { FAIRNESS_PERIOD = 1000 };

struct passive {
    struct waiting *newest, *eldest;
};

struct waiting {
    struct link link;
    struct passive passive;        /* while it holds the mutex */
    struct waiting *newer, *older; /* while it is passive */
};

_Static_assert(sizeof(struct waiting) <= sizeof((struct node *)0)->data, "it fits in a node");

static void add_passive(struct passive *list, struct waiting *waiter)
{
    waiter->newer = NULL;
    waiter->older = list->newest;
    *(list->newest ? &list->newest->newer : &list->eldest) = waiter;
    list->newest = waiter;
}

static void remove_passive(struct passive *list, struct waiting *waiter)
{
    *(waiter->newer ? &waiter->newer->older : &list->newest) = waiter->older;
    *(waiter->older ? &waiter->older->newer : &list->eldest) = waiter->newer;
}

/* Puts a passive waiter straight behind the holder. */
static struct link *revive(queue_tail *tail, struct waiting *me, struct waiting *waiter)
{
    remove_passive(&me->passive, waiter);
    store_relaxed(&waiter->link.next, NULL);
    struct link *next = queue_successor(tail, &me->link, &waiter->link);
    if (next)
        store_relaxed(&waiter->link.next, next);
    return &waiter->link;
}

/* Only a waiter with another behind it is surplus, so the tail is never moved. */
static struct link *cull(struct waiting *me, struct link *next)
{
    struct link *after = load_acquire(&next->next);
    if (!after)
        return next;
    add_passive(&me->passive, (struct waiting *)next);
    return after;
}

static struct link *choose(queue_tail *tail, struct waiting *me)
{
    if (me->passive.eldest && random_bits() % FAIRNESS_PERIOD == 0)
        return revive(tail, me, me->passive.eldest);
    if (me->passive.newest && !load_acquire(&me->link.next))
        return revive(tail, me, me->passive.newest);
    struct link *next = queue_successor(tail, &me->link, NULL);
    return next ? cull(me, next) : NULL;
}

static struct link *arrive(struct node *node)
{
    struct waiting *me = (void *)node->data;
    me->passive = (struct passive){0};
    return &me->link;
}

static void lock(void *shared, struct node *node)
{
    queue_join(shared, arrive(node));
}

static bool trylock(void *shared, struct node *node)
{
    return queue_try(shared, arrive(node));
}

static void unlock(void *shared, struct node *node)
{
    struct waiting *me = (void *)node->data, *next = (struct waiting *)choose(shared, me);
    if (next) {
        next->passive = me->passive;
        queue_grant(&next->link, 1);
    }
}

PLAIN_MUTEX(malthusian_lock);

const struct lock malthusian_lock = {
    .name = "malthusian",
    .fairness = "long-term, by chance",
    .memory = "1 word + a node",
    .use = "a queue that sets surplus threads aside",
    .order = ORDER_NONE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
