/* The compact NUMA-aware lock: MCS in one word, whose unlock looks for a successor on its own NUMA
 * node, and moves the waiters that it passes to a secondary queue. Those go back to the front when
 * no local waiter is left, or after LOCAL_HANDOVERS.
 *
 * Dice and Kogan, "Compact NUMA-aware Locks". The paper moves the lock to another NUMA node at
 * random. We count hand-overs instead, which gives a bound. Each holder passes the secondary
 * queue's head and tail to its successor. */
#include "locks/adapters/plain_mutex.h"
#include "locks/adapters/queue.h"

/* A change of NUMA node makes unlock scan the whole queue, so this limit is far higher than the one
 * in two_level.h. */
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

/* Returns the first waiter on the holder's NUMA node, and moves those ahead of it to the secondary
 * queue. If there is none, it moves nobody. Each moved waiter has a successor, so the tail is never
 * moved. */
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
    .fairness = "up to 1,024 local hand-overs",
    .memory = "1 word + a node",
    .use = "many sockets, in the least space",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
