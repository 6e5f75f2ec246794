/* The run's memory, and a stand-in for memory/pool.c. As there, an object is reused as soon as
 * possible, keeps its contents, and reaches another thread only after its last user's stores. */
#include "tests/model/machine/internal.h"
#include "tests/model/machine/weak.h"

#include "locks/memory/pool.h"

#include <string.h>
#include <sys/mman.h>

#define HEAP_SIZE ((size_t)1 << 30)
enum { CHUNK = 1 << POOL_CHUNK_BITS };

static char *chunks[POOLS][POOL_MAX_CHUNKS];
struct pool pools[POOLS] = {{.table = chunks[NODE_POOL]}, {.table = chunks[INSTANCE_POOL]}};
THREAD_LOCAL uintptr_t pool_caches[POOLS][POOL_CACHE_SLOTS];

static char *heap;
static size_t heap_used;

static struct stock {
    uint32_t made, first_free[NUMA_MAX_DOMAINS];
} stocks[POOLS];

void machine_reset_pools(void)
{
    if (!heap)
        heap = mmap(NULL, HEAP_SIZE, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (heap == MAP_FAILED)
        machine_die("no memory for the heap");
    heap_used = 0;
    memset(stocks, 0, sizeof stocks);
}

static void *reserve(size_t size)
{
    if (size > HEAP_SIZE - heap_used)
        machine_die("the heap is full");
    char *start = heap + heap_used;
    heap_used += (size + CACHE_LINE - 1) & -CACHE_LINE;
    return start;
}

void *machine_allocate(size_t size)
{
    return memset(reserve(size), 0, size);
}

size_t machine_offset(const volatile void *address)
{
    size_t offset = (uintptr_t)address - (uintptr_t)heap;
    return offset < heap_used ? offset : SIZE_MAX;
}

void machine_open_caches(void)
{
    for (enum pool_name name = 0; name < POOLS && !machine_config.no_caches; name++)
        for (unsigned slot = 0; slot < POOL_CACHE_SLOTS; slot++)
            pool_caches[name][slot] = POOL_SLOT_EMPTY;
}

static struct pooled *make(enum pool_name name, size_t size, unsigned domain)
{
    uint32_t index = CHUNK + stocks[name].made++;
    if (index % CHUNK == 0)
        chunks[name][index / CHUNK] = reserve(CHUNK * size);
    struct pooled *object = memset(pool_at(name, size, index), 0, size);
    object->index = index;
    object->domain = domain;
    return object;
}

/* The real free lists are changed by compare-and-swap, so using one is a step and drains the store
 * buffer. */
static void await_list(enum machine_kind kind)
{
    if (machine_self == MACHINE_NOBODY)
        return;
    machine_await_step(kind, NULL, 0, NULL);
    machine_drain(machine_self);
    weak_use_pool();
}

static void report(enum machine_kind kind, enum pool_name name, struct pooled *object, size_t size)
{
    if (machine_self != MACHINE_NOBODY)
        machine_observe(&(struct machine_event){
            .kind = kind, .thread = machine_self, .address = object, .size = size, .value = name});
}

static void push(enum pool_name name, struct pooled *object)
{
    await_list(MACHINE_GIVE);
    uint32_t *first = &stocks[name].first_free[object->domain];
    atomic_init(&object->next_free, *first);
    *first = object->index;
    report(MACHINE_GIVE, name, object, 0);
}

static struct pooled *pop(enum pool_name name, size_t size)
{
    await_list(MACHINE_TAKE);
    unsigned domain = numa_domain();
    uint32_t *first = &stocks[name].first_free[domain];
    struct pooled *object = *first ? pool_at(name, size, *first) : make(name, size, domain);
    *first = atomic_load_explicit(&object->next_free, memory_order_relaxed);
    report(MACHINE_TAKE, name, object, size);
    return object;
}

void *pool_take(enum pool_name name, size_t size)
{
    for (unsigned slot = 0; slot < POOL_CACHE_SLOTS; slot++) {
        void *object = pool_take_cached(name, slot);
        if (object)
            return object;
        uintptr_t foreign = pool_caches[name][slot];
        if (foreign > POOL_SLOT_EMPTY) {
            pool_caches[name][slot] = POOL_SLOT_EMPTY;
            push(name, (struct pooled *)foreign);
        }
    }
    return pop(name, size);
}

void pool_give_slow(enum pool_name name, struct pooled *object)
{
    for (unsigned slot = 1; slot < POOL_CACHE_SLOTS; slot++)
        if (cpu_local_cas(&pool_caches[name][slot], POOL_SLOT_EMPTY, (uintptr_t)object))
            return;
    push(name, object);
}
