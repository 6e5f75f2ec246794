/* Linux's queued spin lock. The word is (tail, pending, locked). The first waiter sets `pending`
 * and needs no node. Later ones form an MCS queue, whose head watches the word and leaves the queue
 * as it enters. Once there is a tail, only the head sets a flag.
 *
 * The pending thread and the head share a key. Only unlock ends the wait of either, since `pending`
 * turns into `locked` in one step.
 *
 * Departures from kernel/locking/qspinlock.c. C has no atomics of mixed size, so unlock is a
 * read-modify-write where Linux stores a byte, and the tail and `pending` are set by
 * compare-and-swap. Waiters are served in order from the moment that succeeds. */
#include "locks/adapters/plain_mutex.h"
#include "locks/adapters/queue.h"

/* The tail is a node's index. */
enum { LOCKED = 1, PENDING = 2, FLAGS = LOCKED | PENDING, TAIL_SHIFT = 2 };

/* How many times a newcomer polls for (0, 1, 0) to become (0, 0, 1), before it queues. */
enum { PENDING_POLLS = 2 };

_Static_assert(POOL_INDEX_BITS + TAIL_SHIFT <= 32, "the tail fits in the word");

/* (*, 1, 1) -> (*, 1, 0) -> (*, 0, 1) */
static void wait_as_pending(_Atomic uint32_t *word)
{
    AWAIT(key_of(word, 0), !(load_acquire(word) & LOCKED));
    fetch_sub(word, PENDING - LOCKED);
}

/* (p, *, *) -> (me, *, *), and returns p. */
static uint32_t swap_tail(_Atomic uint32_t *word, uint32_t seen, uint32_t tail)
{
    while (!cas_update(word, &seen, tail | (seen & FLAGS)))
        continue;
    return seen >> TAIL_SHIFT;
}

static void wait_in_queue(_Atomic uint32_t *word, uint32_t seen, struct node *node)
{
    struct link *me = link_in(node);
    uint32_t tail = node->pooled.index << TAIL_SHIFT;
    link_reset(me);
    uint32_t pred = swap_tail(word, seen, tail);
    if (pred) {
        link_behind(link_in(node_at(pred)), me);
        link_await_grant(me);
    }
    AWAIT(key_of(word, 0), !((seen = load_acquire(word)) & FLAGS));
    if (seen == tail && cas(word, tail, LOCKED)) /* (me, 0, 0) -> (0, 0, 1) */
        return;
    fetch_or(word, LOCKED); /* (n, 0, 0) -> (n, 0, 1) */
    queue_grant(link_await_next(me), 1);
}

NOINLINE static void contend(_Atomic uint32_t *word, uint32_t seen, struct node *node)
{
    for (unsigned polls = 0; seen == PENDING && polls < PENDING_POLLS; polls++)
        seen = load_relaxed(word);
    do {
        if (seen > LOCKED) {
            wait_in_queue(word, seen, node);
            return;
        }
    } while (!cas_update(word, &seen, seen ? PENDING | LOCKED : LOCKED));
    if (seen)
        wait_as_pending(word);
}

static void lock(void *shared, struct node *node)
{
    _Atomic uint32_t *word = shared;
    uint32_t seen = 0;
    if (unlikely(!cas_update(word, &seen, LOCKED)))
        contend(word, seen, node);
}

static bool trylock(void *shared, struct node *node)
{
    (void)node;
    _Atomic uint32_t *word = shared;
    return cas(word, 0, LOCKED);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    _Atomic uint32_t *word = shared;
    if (fetch_sub(word, LOCKED) != LOCKED)
        wake(key_of(word, 0));
}

PLAIN_MUTEX(qspinlock_lock);

const struct lock qspinlock_lock = {
    .name = "qspinlock",
    .fairness = "FIFO once queued",
    .memory = "1 word + a node",
    .use = "what the Linux kernel uses",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
