/* ShflLock: a test-and-set word behind an MCS queue, whose waiters sort it by NUMA node while they
 * wait. The head watches the word, and leaves the queue as it enters. It promises no order.
 *
 * One waiter, the shuffler, moves the waiters of its own NUMA node up behind it, marks them
 * GROUPED, and makes the last of them the shuffler. Everyone ahead of a shuffler is grouped, so a
 * head that is not may take the role, and there is one shuffler at a time. It relinks only itself
 * and those behind it, who cannot leave before it does, and never a waiter with no `next`, to which
 * an arrival may be writing.
 *
 * The non-blocking lock in Kashyap, Calciu, Cheng, Min and Kim, "Scalable and Practical Locking
 * with Shuffling". Departures: a non-empty queue serves as the paper's no-stealing flag, and under
 * `park` a shuffler may sleep with the role. */
#include "locks/adapters/plain_mutex.h"
#include "locks/adapters/queue.h"
#include "locks/platform/random.h"

/* One pass in this many gives the role to the next waiter, whatever its node. */
enum { FAIRNESS_PERIOD = 1024 };

enum role { UNGROUPED, GROUPED, SHUFFLER };

struct member {
    struct link link; /* granted when it becomes the head */
    _Atomic uint32_t role;
    unsigned domain;
    struct member *scanned; /* the last waiter scanned; each shuffler passes it to the next */
};

struct shuffle {
    _Atomic uint32_t locked;
    _Atomic uint32_t tail; /* a node's index */
};

static struct member *next_of(struct member *member)
{
    return (struct member *)load_acquire(&member->link.next);
}

static bool can_advance(struct shuffle *lock, struct member *me, bool is_head)
{
    return is_head ? !load_relaxed(&lock->locked) : load_acquire(&me->link.grant);
}

/* Moves `found`, which follows `prev`, to just behind `last`. */
static bool move_up(struct member *last, struct member *prev, struct member *found)
{
    struct link *after = load_acquire(&found->link.next);
    if (!after)
        return false;
    store_release(&prev->link.next, after);
    store_release(&found->link.next, load_acquire(&last->link.next));
    store_release(&last->link.next, &found->link);
    return true;
}

/* Returns the last of the group. */
static struct member *group(struct shuffle *lock, struct member *me, bool is_head)
{
    struct member *last = me, *prev = me->scanned;
    for (struct member *found; (found = next_of(prev));) {
        if (found->domain != me->domain) {
            prev = found;
        } else if (prev == last || move_up(last, prev, found)) {
            store_relaxed(&found->role, GROUPED);
            prev = prev == last ? found : prev;
            last = found;
        } else {
            break;
        }
        if (last != me && can_advance(lock, me, is_head))
            break;
    }
    last->scanned = prev;
    return last;
}

static void shuffle(struct shuffle *lock, struct member *me, bool is_head)
{
    struct member *next_shuffler =
        random_bits() % FAIRNESS_PERIOD ? group(lock, me, is_head) : next_of(me);
    if (!next_shuffler || next_shuffler == me)
        return;
    store_relaxed(&me->role, GROUPED);
    store_release(&next_shuffler->role, SHUFFLER);
    wake(key_of(&next_shuffler->link.grant, 0));
}

/* Returns whether the waiter can advance. If it cannot and it is the shuffler, it shuffles. */
static bool poll_and_shuffle(struct shuffle *lock, struct member *me, bool is_head)
{
    if (can_advance(lock, me, is_head))
        return true;
    uint32_t role = load_acquire(&me->role);
    if (role == SHUFFLER || (is_head && role == UNGROUPED))
        shuffle(lock, me, is_head);
    return false;
}

NOINLINE static void wait_in_queue(struct shuffle *lock, struct node *node)
{
    struct member *me = (void *)node->data;
    link_reset(&me->link);
    store_relaxed(&me->role, UNGROUPED);
    me->domain = node->pooled.domain;
    me->scanned = me;
    uint32_t pred = swap(&lock->tail, node->pooled.index);
    if (pred) {
        link_behind(link_in(node_at(pred)), &me->link);
        AWAIT(key_of(&me->link.grant, 0), poll_and_shuffle(lock, me, false));
    }
    AWAIT(key_of(lock, 0), poll_and_shuffle(lock, me, true) && cas(&lock->locked, 0, 1));
    if (next_of(me) || !cas(&lock->tail, node->pooled.index, 0))
        queue_grant(link_await_next(&me->link), 1);
}

static bool trylock(void *shared, struct node *node)
{
    (void)node;
    struct shuffle *lock = shared;
    return !load_relaxed(&lock->tail) && cas(&lock->locked, 0, 1);
}

static void lock(void *shared, struct node *node)
{
    if (unlikely(!trylock(shared, node)))
        wait_in_queue(shared, node);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    struct shuffle *lock = shared;
    store_release(&lock->locked, 0);
    wake(key_of(lock, 0));
}

PLAIN_MUTEX(shuffle_lock);

const struct lock shuffle_lock = {
    .name = "shuffle",
    .fairness = "long-term, by chance",
    .memory = "1 word + a node",
    .use = "many sockets; waiters sort the queue",
    .order = ORDER_NONE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
