/* The MCS queue (mcs.c) as a part, for locks that reorder it or stack it. A hand-over carries a
 * number that is not zero, and publishes whatever else was written to the successor's node. */
#pragma once

#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct link {
    struct link *_Atomic next;
    _Atomic uint32_t grant;
};

typedef struct link *_Atomic queue_tail;

static inline void link_reset(struct link *me)
{
    store_relaxed(&me->next, NULL);
    store_relaxed(&me->grant, 0);
}

/* Returns what was handed over, or zero if the queue was empty. */
static inline uint32_t queue_join(queue_tail *tail, struct link *me)
{
    link_reset(me);
    struct link *pred = swap(tail, me);
    if (likely(!pred))
        return 0;
    store_release(&pred->next, me);
    wake(key_of(&pred->next, 0));
    uint32_t grant;
    AWAIT(key_of(&me->grant, 0), grant = load_acquire(&me->grant));
    return grant;
}

static inline bool queue_try(queue_tail *tail, struct link *me)
{
    link_reset(me);
    return cas(tail, NULL, me);
}

/* The holder's successor; or NULL if there was none, and then `new_tail` has taken its place. */
static inline struct link *queue_successor(queue_tail *tail, struct link *me, struct link *new_tail)
{
    struct link *next = load_acquire(&me->next);
    if (!next && !cas(tail, me, new_tail))
        AWAIT(key_of(&me->next, 0), next = load_acquire(&me->next));
    return next;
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
