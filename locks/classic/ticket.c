/* The ticket lock: first come, first served in one word. Every waiter watches the same counter, so
 * each hand-over disturbs all that are spinning; of those asleep, only the next is woken.
 *
 * Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory
 * Multiprocessors", without their proportional back-off. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct ticket {
    _Atomic uint32_t next, serving;
};

NOINLINE static void await_turn(struct ticket *ticket, uint32_t mine)
{
    AWAIT(key_of(ticket, mine), load_acquire(&ticket->serving) == mine);
}

static void lock(void *shared, struct node *node)
{
    (void)node;
    struct ticket *ticket = shared;
    uint32_t mine = fetch_add(&ticket->next, 1);
    if (unlikely(load_acquire(&ticket->serving) != mine))
        await_turn(ticket, mine);
}

/* This could succeed wrongly only if exactly 2^32 tickets were taken between its two steps. */
static bool trylock(void *shared, struct node *node)
{
    (void)node;
    struct ticket *ticket = shared;
    uint32_t serving = load_acquire(&ticket->serving);
    return cas(&ticket->next, serving, serving + 1);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    struct ticket *ticket = shared;
    uint32_t next = load_relaxed(&ticket->serving) + 1;
    store_release(&ticket->serving, next);
    wake(key_of(ticket, next));
}

PLAIN_MUTEX(ticket_lock);

const struct lock ticket_lock = {
    .name = "ticket",
    .fairness = "FIFO",
    .memory = "1 word",
    .use = "strict order, with a few cores",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
