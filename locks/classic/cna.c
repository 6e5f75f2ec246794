/* The compact NUMA-aware lock: MCS in one word, whose unlock looks for a successor on its own NUMA
 * node, and moves the waiters that it passes to a secondary queue. Those go back to the front when
 * no local waiter is left, or after LOCAL_HANDOVERS.
 *
 * Dice and Kogan, "Compact NUMA-aware Locks". They end a node's turn by chance; a count gives a
 * bound. The secondary queue's ends travel with the hand-over. */
#include "locks/adapters/plain_mutex.h"
#include "locks/adapters/queue.h"

/* A change of node sends unlock through the whole queue, so it is far rarer than in two_level.h. */
enum { LOCAL_HANDOVERS = 1024 };

struct segment {
    struct link *head, *tail;
};

/* `link.grant` is one more than the number of hand-overs that have passed the secondary queue. */
struct cna_node {
    struct link link;
    struct segment secondary;
    unsigned domain;
};

static struct cna_node *node_of(struct link *link)
{
    return (struct cna_node *)link;
}

static void hand_over(struct link *next, struct segment secondary, uint32_t grant)
{
    node_of(next)->secondary = secondary;
    queue_grant(next, grant);
}

/* Moves nobody if it finds nobody. Each waiter passed has a successor, so none is the tail. */
static struct link *find_local(struct cna_node *me, struct link *first)
{
    struct link *last = NULL, *found = first;
    while (found && node_of(found)->domain != me->domain) {
        last = found;
        found = load_acquire(&found->next);
    }
    if (found && last) {
        store_relaxed(&last->next, NULL);
        if (me->secondary.head)
            store_relaxed(&me->secondary.tail->next, first);
        else
            me->secondary.head = first;
        me->secondary.tail = last;
    }
    return found;
}

static struct link *arrive(struct node *node)
{
    struct cna_node *me = (void *)node->data;
    me->secondary = (struct segment){0};
    me->domain = node->pooled.domain;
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
    struct cna_node *me = (void *)node->data;
    struct link *next = queue_successor(shared, &me->link, me->secondary.tail);
    uint32_t handovers = load_relaxed(&me->link.grant);
    struct link *local = next && handovers <= LOCAL_HANDOVERS ? find_local(me, next) : NULL;
    if (local) {
        hand_over(local, me->secondary, me->secondary.head ? handovers + 1 : 1);
    } else if (me->secondary.head) {
        if (next)
            store_relaxed(&me->secondary.tail->next, next);
        hand_over(me->secondary.head, (struct segment){0}, 1);
    } else if (next) {
        hand_over(next, (struct segment){0}, 1);
    }
}

PLAIN_MUTEX(cna_lock);

const struct lock cna_lock = {
    .name = "cna",
    .fairness = "a node keeps it 1,024 times",
    .memory = "1 word + a node",
    .use = "many sockets, in the least space",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
