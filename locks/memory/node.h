/* Queue nodes, from the pool of the NUMA domain that the thread runs on. */
#pragma once

#include "locks/memory/pool.h"

/* One acquisition's private memory, on the NUMA node of the thread that makes it. Nodes are never
 * freed or cleared: `data` starts as zero and keeps what its last user left. */
struct node {
    struct pooled pooled;
    uint32_t identity; /* not zero, and unique among the users of one instance */
    _Alignas(8) unsigned char data[48];
};

enum { IDENTITY_BITS = 21 };

_Static_assert(sizeof(struct node) == CACHE_LINE, "a waiter spins on a line of its own");

static inline struct node *node_take(void)
{
    return pool_take(NODE_POOL, sizeof(struct node));
}

/* Takes a node from the thread's cache, or returns NULL. Where glibc has not registered rseq, it
 * may not notice that the thread has moved to another domain. */
static inline struct node *node_take_cached(void)
{
    return pool_take_cached(NODE_POOL, 0);
}

static inline void node_give(struct node *node)
{
    pool_give(NODE_POOL, &node->pooled);
}

static inline struct node *node_at(uint32_t index)
{
    return pool_at(NODE_POOL, sizeof(struct node), index);
}
