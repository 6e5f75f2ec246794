/* What the cohort lock and HMCS share: an MCS queue for each NUMA node, under a global lock. The
 * first in a node's queue takes the global lock, and passes it down that queue along with the local
 * one, at most LOCAL_HANDOVERS times. */
#pragma once

#include "locks/adapters/plain_mutex.h"
#include "locks/adapters/queue.h"

/* As in the cohort paper. */
enum { LOCAL_HANDOVERS = 64 };

/* A local grant is TAKE_GLOBAL if the successor must take the global lock. Otherwise it counts,
 * from FIRST_PASS, how often that lock has been passed. */
enum { TAKE_GLOBAL = 1, FIRST_PASS };

struct level {
    _Alignas(CACHE_LINE) queue_tail tail;
    _Alignas(CACHE_LINE) struct link link; /* the NUMA node's place in HMCS's root queue */
};

struct two_level {
    _Alignas(CACHE_LINE) uint64_t global; /* the global lock: a ticket lock or a queue's tail */
    struct level levels[];
};

static inline size_t two_level_size(unsigned seats)
{
    (void)seats;
    return sizeof(struct two_level) +
           (topology.domains ? topology.domains : 1) * sizeof(struct level);
}

/* The level is chosen by the queue node's domain and not by the current CPU, so that unlock finds
 * the same level wherever it runs. */
static inline struct level *level_of(struct two_level *lock, const struct node *node)
{
    return &lock->levels[node->pooled.domain];
}

/* Returns whether the global lock came with the local one. */
static inline bool level_join(struct level *level, struct node *node)
{
    return queue_join(&level->tail, link_in(node)) >= FIRST_PASS;
}

/* Returns false if the caller is to release the global lock, and then call level_leave. */
static inline bool level_pass(struct node *node)
{
    struct link *me = link_in(node), *next = load_acquire(&me->next);
    uint32_t grant = load_relaxed(&me->grant), pass = grant < FIRST_PASS ? FIRST_PASS : grant + 1;
    if (!next || pass - FIRST_PASS >= LOCAL_HANDOVERS)
        return false;
    queue_grant(next, pass);
    return true;
}

static inline void level_leave(struct level *level, struct node *node)
{
    queue_leave(&level->tail, link_in(node), TAKE_GLOBAL);
}
