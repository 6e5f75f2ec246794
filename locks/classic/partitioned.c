/* The partitioned ticket lock: first come, first served. Ticket t waits until grant t mod k equals
 * t, so a hand-over disturbs one waiter in k. Unlike anderson.c, it admits any number of threads.
 *
 * Dice, "Brief Announcement: A Partitioned Ticket Lock". Here k is the number of seats, a power of
 * two, so the ticket may wrap. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct grant {
    _Alignas(CACHE_LINE) _Atomic uint32_t ticket;
};

struct partitioned {
    _Atomic uint32_t next;
    uint32_t mask;
    struct grant grants[];
};

/* Kept in the node, so that unlock need not read the cache line that arrivals write. */
struct successor {
    struct grant *grant;
    uint32_t ticket;
};

static void lock(void *shared, struct node *node)
{
    struct partitioned *lock = shared;
    uint32_t mine = fetch_add(&lock->next, 1);
    struct grant *grant = &lock->grants[mine & lock->mask];
    *(struct successor *)node->data =
        (struct successor){&lock->grants[(mine + 1) & lock->mask], mine + 1};
    AWAIT(key_of(lock, mine), load_acquire(&grant->ticket) == mine);
}

static void unlock(void *shared, struct node *node)
{
    const struct successor *next = (void *)node->data;
    store_release(&next->grant->ticket, next->ticket);
    wake(key_of(shared, next->ticket));
}

static size_t size(unsigned seats)
{
    return sizeof(struct partitioned) + seats * sizeof(struct grant);
}

static void init(void *shared, unsigned seats)
{
    struct partitioned *lock = shared;
    lock->mask = seats - 1;
}

PLAIN_MUTEX(partitioned_lock);

const struct lock partitioned_lock = {
    .name = "partitioned",
    .fairness = "FIFO",
    .memory = "N + 1 lines",
    .use = "a ticket lock for more cores",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .init = init},
};
