#include "locks/memory/pool.h"

#include "locks/memory/arena.h"
#include "locks/platform/futex.h"
#include "locks/platform/kernel.h"
#include "locks/platform/thread.h"

enum { CHUNK = 1 << POOL_CHUNK_BITS, RESERVE_BYTES = 1 << 20 };

struct pool pools[POOLS];
THREAD_LOCAL uintptr_t pool_caches[POOLS][POOL_CACHE_SLOTS];

static uint64_t new_top(uint64_t top, uint32_t index)
{
    return ((top >> POOL_INDEX_BITS) + 1) << POOL_INDEX_BITS | index;
}

static uint32_t index_in(uint64_t top)
{
    return top % (1 << POOL_INDEX_BITS);
}

static void push(struct pool *pool, struct pooled *first, struct pooled *last)
{
    _Atomic uint64_t *top = &pool->free[first->domain].top;
    uint64_t seen = load_relaxed(top);
    do
        store_relaxed(&last->next_free, index_in(seen));
    while (!cas_update(top, &seen, new_top(seen, first->index)));
}

static struct pooled *pop(enum pool_name name, size_t size, unsigned domain)
{
    _Atomic uint64_t *top = &pools[name].free[domain].top;
    for (uint64_t seen = load_acquire(top); index_in(seen);) {
        struct pooled *object = pool_at(name, size, index_in(seen));
        if (cas_update(top, &seen, new_top(seen, load_relaxed(&object->next_free))))
            return object;
    }
    return NULL;
}

static size_t reserve_chunks(size_t size)
{
    return (RESERVE_BYTES + CHUNK * size - 1) / (CHUNK * size);
}

bool pool_prepare(enum pool_name name, size_t size)
{
    return kernel_map_once(&pools[name].table,
                           sizeof(struct pool_table) + reserve_chunks(size) * CHUNK * size);
}

static char *take_reserve(struct pool *pool, size_t size)
{
    struct pool_table *table = pool_table_of(pool);
    for (uint32_t used = load_relaxed(&pool->reserve_used); used < reserve_chunks(size);)
        if (cas_update(&pool->reserve_used, &used, used + 1))
            return table->reserve + size * CHUNK * used;
    return NULL;
}

static bool add_chunk(struct pool *pool, size_t size, unsigned domain, char *chunk)
{
    /* Chunk 0 is never made, so that no index is zero. */
    uint32_t number = chunk ? fetch_add(&pool->chunk_count, 1) + 1 : 0;
    if (!number || number >= POOL_MAX_CHUNKS)
        return false;
    struct pool_table *table = pool_table_of(pool);
    table->chunks[number] = chunk; /* published by push */
    for (uint32_t i = 0, index = number * CHUNK; i < CHUNK; i++, index++)
        *(struct pooled *)(chunk + i * size) =
            (struct pooled){.index = index, .next_free = index + 1, .domain = domain};
    push(pool, (struct pooled *)chunk, (struct pooled *)(chunk + (CHUNK - 1) * size));
    return true;
}

/* Moves the slot's object, if any, to the shared list. */
static void reset_slot(enum pool_name name, uintptr_t *slot, uintptr_t value)
{
    uintptr_t seen;
    while (!cpu_local_cas(slot, seen = *slot, value))
        continue;
    if (seen > POOL_SLOT_EMPTY)
        push(&pools[name], (struct pooled *)seen, (struct pooled *)seen);
}

static void reset_caches(uintptr_t value)
{
    for (enum pool_name name = 0; name < POOLS; name++)
        for (unsigned slot = 0; slot < POOL_CACHE_SLOTS; slot++)
            reset_slot(name, &pool_caches[name][slot], value);
}

static void close_caches(void)
{
    reset_caches(POOL_SLOT_CLOSED);
}

static void nap(void)
{
    _Atomic uint32_t never = 0;
    struct deadline soon = deadline_in(MILLISECOND);
    futex_sleep(&never, 0, &soon);
}

static void *take_shared(enum pool_name name, size_t size)
{
    struct pool *pool = &pools[name];
    while (!pool_prepare(name, size))
        nap();
    for (;;) {
        unsigned domain = numa_domain();
        struct pooled *object = pop(name, size, domain);
        if (object)
            return object;
        bool full = load_relaxed(&pool->chunk_count) + 1 >= POOL_MAX_CHUNKS;
        if (!full && add_chunk(pool, size, domain, arena_allocate(domain, CHUNK * size)))
            continue;
        for (unsigned other = 0; other < topology.domains; other++)
            if ((object = pop(name, size, other)))
                return object;
        if (full || !add_chunk(pool, size, domain, take_reserve(pool, size)))
            nap();
    }
}

void *pool_take(enum pool_name name, size_t size)
{
    numa_domain(); /* brings cpu_recent up to date */
    for (unsigned slot = 0; slot < POOL_CACHE_SLOTS; slot++) {
        void *object = pool_take_cached(name, slot);
        if (object)
            return object;
        if (pool_caches[name][slot] > POOL_SLOT_EMPTY) /* the object is from another domain */
            reset_slot(name, &pool_caches[name][slot], POOL_SLOT_EMPTY);
    }
    if (pool_caches[name][0] == POOL_SLOT_CLOSED && thread_at_exit(EXIT_POOLS, close_caches))
        reset_caches(POOL_SLOT_EMPTY);
    return take_shared(name, size);
}

void pool_give_slow(enum pool_name name, struct pooled *object)
{
    for (unsigned slot = 1; slot < POOL_CACHE_SLOTS; slot++)
        if (cpu_local_cas(&pool_caches[name][slot], POOL_SLOT_EMPTY, (uintptr_t)object))
            return;
    push(&pools[name], object, object);
}
