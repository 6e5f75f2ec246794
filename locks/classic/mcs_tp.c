/* Time-published MCS: a queue that does not wait for the scheduler. A waiter keeps writing the time
 * in its node, and unlock passes over one whose time is stale, which has to queue again. A waiter
 * that loses patience leaves, and yields if the holder seems preempted. It promises no order.
 *
 *   WAITING -> LEFT -> WAITING    by the waiter; its node keeps its place meanwhile
 *   WAITING -> GRANTED            by unlock
 *   WAITING or LEFT -> REMOVED    by unlock; the waiter may then use the node again
 *
 * He, Scherer and Scott, "Preemption Adaptivity in Time-Published Queue-Based Spin Locks".
 *
 * Departures.
 *  - Unlock marks nodes REMOVED only after its scan, which therefore meets each thread once.
 *  - The paper's waiters never sleep, so a real-time one could starve the holder. Under `park`, one
 *    that has left sleeps until the queue is empty. */
#include "locks/adapters/plain_mutex.h"
#include "locks/adapters/queue.h"

enum {
    PUBLISH_NS = 2 * MICROSECOND,
    STALE_NS = 10 * MICROSECOND,
    PATIENCE_NS = 50 * MICROSECOND,
    LONGEST_HOLD_US = 10000,
};

enum state { WAITING, GRANTED, LEFT, REMOVED };

struct member {
    struct link link; /* `grant` is the state */
    _Atomic uint64_t time;
};

struct mcs_tp {
    _Atomic uint32_t tail;       /* a node's index */
    _Atomic uint32_t entered_at; /* in microseconds, which wrap */
};

static uint32_t clock_us(void)
{
    return (uint32_t)(clock_ns() / MICROSECOND);
}

static struct node *node_of(struct link *link)
{
    return (struct node *)((char *)link - offsetof(struct node, data));
}

/* Returns the state that follows WAITING. */
static enum state publish_and_wait(struct member *me, uint64_t now)
{
    _Atomic uint32_t *state = &me->link.grant;
    for (uint64_t end = now + PATIENCE_NS; now < end;) {
        struct deadline due = deadline_in(PUBLISH_NS);
        uint32_t seen;
        AWAIT_UNTIL(key_of(state, 0), &due, (seen = load_acquire(state)) != WAITING);
        if (seen != WAITING)
            return seen;
        store_relaxed(&me->time, now = pause_for(now, 0));
    }
    uint32_t seen = WAITING;
    return cas_update(state, &seen, LEFT) ? LEFT : seen;
}

/* For a waiter in the state LEFT. Returns whether it has its place back. A sleeper that sees the
 * queue empty always joins it, so the unlock that empties it again wakes the next sleeper. */
static bool step_aside(struct mcs_tp *lock, struct member *me)
{
    if (wait_policy == WAIT_PARK) {
        await_zero(&lock->tail);
        AWAIT(key_of(&me->link.grant, 0), load_acquire(&me->link.grant) == REMOVED);
        return false;
    }
    uint32_t entered_at = load_relaxed(&lock->entered_at);
    if (wait_policy == WAIT_YIELD || clock_us() - entered_at > LONGEST_HOLD_US)
        yield_cpu();
    store_relaxed(&me->time, clock_ns());
    return cas(&me->link.grant, LEFT, WAITING);
}

/* Returns false if it was removed from the queue. */
NOINLINE static bool wait_behind(struct mcs_tp *lock, struct member *me, uint32_t pred)
{
    store_relaxed(&me->time, clock_ns());
    link_behind(link_in(node_at(pred)), &me->link);
    enum state state;
    do
        state = publish_and_wait(me, clock_ns());
    while (state == LEFT && step_aside(lock, me));
    return state == GRANTED;
}

static void lock(void *shared, struct node *node)
{
    struct mcs_tp *lock = shared;
    struct member *me = (void *)node->data;
    uint32_t pred;
    do {
        link_reset(&me->link);
        pred = swap(&lock->tail, node->pooled.index);
    } while (unlikely(pred) && !wait_behind(lock, me, pred));
    store_relaxed(&lock->entered_at, clock_us());
}

static bool trylock(void *shared, struct node *node)
{
    struct mcs_tp *lock = shared;
    link_reset(link_in(node));
    if (!cas(&lock->tail, 0, node->pooled.index))
        return false;
    store_relaxed(&lock->entered_at, clock_us());
    return true;
}

static bool grant_if_running(struct link *link)
{
    if (load_relaxed(&((struct member *)link)->time) + STALE_NS < clock_ns() ||
        !cas(&link->grant, WAITING, GRANTED))
        return false;
    wake(key_of(&link->grant, 0));
    return true;
}

/* Returns the new holder, or NULL if the queue is now empty. */
static struct link *hand_over(struct mcs_tp *lock, struct link *link)
{
    do {
        if (!load_relaxed(&link->next) && cas(&lock->tail, node_of(link)->pooled.index, 0))
            return NULL;
        link = link_await_next(link);
    } while (!grant_if_running(link));
    return link;
}

static void unlock(void *shared, struct node *node)
{
    struct mcs_tp *lock = shared;
    struct link *holder = hand_over(lock, link_in(node));
    for (struct link *passed = load_relaxed(&link_in(node)->next), *next; passed != holder;
         passed = next) {
        next = load_relaxed(&passed->next); /* first, since its owner reuses it at once */
        queue_grant(passed, REMOVED);
    }
    if (!holder)
        wake_one(&lock->tail);
}

PLAIN_MUTEX(mcs_tp_lock);

const struct lock mcs_tp_lock = {
    .name = "mcs-tp",
    .fairness = "FIFO among those running",
    .memory = "1 word + a node",
    .use = "a queue that skips preempted waiters",
    .order = ORDER_NONE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
