/* The MCS queue (classic/mcs.c) as a building block for seats.c and for other locks. A hand-over
 * passes a non-zero number, the grant, and publishes every earlier write to the successor's
 * node. */
#pragma once

#include "locks/memory/node.h"
#include "locks/platform/wait.h"

struct link {
    struct link *_Atomic next;
    _Atomic uint32_t grant;
};

typedef struct link *_Atomic queue_tail;

static inline struct link *link_in(struct node *node)
{
    return (struct link *)node->data;
}

static inline void link_reset(struct link *me)
{
    store_relaxed(&me->next, NULL);
    store_relaxed(&me->grant, 0);
}

static inline void link_behind(struct link *pred, struct link *me)
{
    store_release(&pred->next, me);
    wake(key_of(&pred->next, 0));
}

static inline uint32_t link_await_grant(struct link *me)
{
    uint32_t grant;
    AWAIT(key_of(&me->grant, 0), grant = load_acquire(&me->grant));
    return grant;
}

/* For a link that is known not to be the tail. */
static inline struct link *link_await_next(struct link *me)
{
    struct link *next;
    AWAIT(key_of(&me->next, 0), next = load_acquire(&me->next));
    return next;
}

/* Waits to become the head. Returns the grant, or zero if the queue was empty. */
static inline uint32_t queue_join(queue_tail *tail, struct link *me)
{
    link_reset(me);
    struct link *pred = swap(tail, me);
    if (likely(!pred))
        return 0;
    link_behind(pred, me);
    return link_await_grant(me);
}

static inline bool queue_try(queue_tail *tail, struct link *me)
{
    link_reset(me);
    return cas(tail, NULL, me);
}

/* Returns the holder's successor. If there is none, it sets the tail to `new_tail` and returns
 * NULL. */
static inline struct link *queue_successor(queue_tail *tail, struct link *me, struct link *new_tail)
{
    struct link *next = load_acquire(&me->next);
    return next || cas(tail, me, new_tail) ? next : link_await_next(me);
}

static inline void queue_grant(struct link *next, uint32_t grant)
{
    store_release(&next->grant, grant);
    wake(key_of(&next->grant, 0));
}

static inline void queue_leave(queue_tail *tail, struct link *me, uint32_t grant)
{
    struct link *next = queue_successor(tail, me, NULL);
    if (next)
        queue_grant(next, grant);
}
