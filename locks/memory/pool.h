/* Objects of one size, kept by NUMA domain and reused for ever. Taking and giving are lock-free and
 * safe in a signal handler, and an object stays readable after it is given back. */
#pragma once

#include "locks/memory/numa.h"
#include "locks/platform/atomics.h"

/* The first member of every object. An index is smaller than a pointer, and is never zero. */
struct pooled {
    uint32_t index;
    _Atomic uint32_t next_free;
    uint32_t domain;
};

enum {
    POOL_INDEX_BITS = 24,
    POOL_CHUNK_BITS = 8, /* objects are made 256 at a time */
    POOL_MAX_CHUNKS = 1 << (POOL_INDEX_BITS - POOL_CHUNK_BITS),
    POOL_CACHE_SLOTS = 4,
};

enum pool_name { NODE_POOL, INSTANCE_POOL, POOLS };

struct pool_table {
    char *chunks[POOL_MAX_CHUNKS];
    char reserve[]; /* chunks for when the kernel has no more to give */
};

struct pool {
    void *table; /* a pool_table, mapped on first use */
    _Atomic uint32_t chunk_count, reserve_used;
    struct {
        _Alignas(CACHE_LINE) _Atomic uint64_t top; /* an index, and above it a count against ABA */
    } free[NUMA_MAX_DOMAINS];
};

/* A slot of a thread's own cache holds an object or one of these. A slot stays closed until a hook
 * is registered that will empty it when the thread exits. */
enum { POOL_SLOT_CLOSED, POOL_SLOT_EMPTY };

extern INTERNAL struct pool pools[POOLS];
extern INTERNAL THREAD_LOCAL uintptr_t pool_caches[POOLS][POOL_CACHE_SLOTS];

/* Every call on one pool must give the same `size`, a multiple of CACHE_LINE. */

/* Maps the table now, rather than when memory may have run out. Returns false if it cannot. */
bool pool_prepare(enum pool_name name, size_t size);

/* Waits if there is no memory at all. */
void *pool_take(enum pool_name name, size_t size);
void pool_give_slow(enum pool_name name, struct pooled *object);

/* The load is atomic, since a thread that lost the race to map the table may still attempt its
 * compare-and-swap. */
static inline struct pool_table *pool_table_of(const struct pool *pool)
{
    return __atomic_load_n(&pool->table, __ATOMIC_RELAXED);
}

static inline void *pool_at(enum pool_name name, size_t size, uint32_t index)
{
    const struct pool_table *table = pool_table_of(&pools[name]);
    return table->chunks[index >> POOL_CHUNK_BITS] + (index % (1 << POOL_CHUNK_BITS)) * size;
}

/* NULL unless the slot has an object from the domain that the thread is on now. */
static inline void *pool_take_cached(enum pool_name name, unsigned slot)
{
    uintptr_t seen = pool_caches[name][slot];
    struct pooled *object = (struct pooled *)seen;
    return seen > POOL_SLOT_EMPTY &&
                   (likely(topology.domains <= 1) ||
                    object->domain == numa_domain_of(cpu_recent())) &&
                   cpu_local_cas(&pool_caches[name][slot], seen, POOL_SLOT_EMPTY)
               ? object
               : NULL;
}

static inline void pool_give(enum pool_name name, struct pooled *object)
{
    if (unlikely(!cpu_local_cas(&pool_caches[name][0], POOL_SLOT_EMPTY, (uintptr_t)object)))
        pool_give_slow(name, object);
}
