/* Anderson's array lock: first come, first served. A ticket picks a slot on a cache line of its
 * own, and unlock closes that slot and opens the next. Spinning is local only with coherent caches.
 *
 * Anderson, "The Performance of Spin Lock Alternatives for Shared-Memory Multiprocessors".
 *
 * Departure. The paper has a slot for each processor. Ours has one for each seat, and further
 * threads queue for a seat. Seats are a power of two, so the ticket may wrap. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct slot {
    _Alignas(CACHE_LINE) _Atomic uint32_t open;
};

struct anderson {
    _Atomic uint32_t next;
    uint32_t mask;
    struct slot slots[];
};

/* Kept in the node, so that unlock need not read the cache line that arrivals write. */
struct place {
    struct slot *mine, *following;
};

static void lock(void *shared, struct node *node)
{
    struct anderson *array = shared;
    struct place *place = (void *)node->data;
    uint32_t ticket = fetch_add(&array->next, 1);
    place->mine = &array->slots[ticket & array->mask];
    place->following = &array->slots[(ticket + 1) & array->mask];
    AWAIT(key_of(place->mine, 0), load_acquire(&place->mine->open));
}

static void unlock(void *shared, struct node *node)
{
    (void)shared;
    const struct place *place = (void *)node->data;
    store_relaxed(&place->mine->open, false);
    store_release(&place->following->open, true);
    wake(key_of(place->following, 0));
}

static size_t size(unsigned seats)
{
    return sizeof(struct anderson) + seats * sizeof(struct slot);
}

static void init(void *shared, unsigned seats)
{
    struct anderson *array = shared;
    array->mask = seats - 1;
    store_relaxed(&array->slots[0].open, true);
}

PLAIN_MUTEX(anderson_lock);

const struct lock anderson_lock = {
    .name = "anderson",
    .fairness = "FIFO",
    .memory = "N + 1 lines",
    .use = "strict order from an array",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .init = init, .seated = true},
};
