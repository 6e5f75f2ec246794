/* A ticket lock with a waiting array: first come, first served in one word. Only the next in line
 * watches `serving`. The others watch a counter in an array that all mutexes share, and unlock
 * bumps the counter of the ticket that has just become next.
 *
 * Dice and Kogan, "TWA: Ticket Locks Augmented with a Waiting Array". Departure: their hash has an
 * exclusive or where ours adds. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

/* The stride puts neighbouring tickets on different cache lines. */
enum { COUNTERS = 4096, STRIDE = 127 };

static _Alignas(CACHE_LINE) _Atomic uint32_t counters[COUNTERS];

struct twa {
    _Atomic uint32_t next, serving;
};

/* Uses only the lock's address. */
static _Atomic uint32_t *counter_of(const struct twa *twa, uint32_t ticket)
{
    return &counters[((uintptr_t)twa / sizeof *twa + (uintptr_t)ticket * STRIDE) % COUNTERS];
}

static bool is_far(struct twa *twa, uint32_t mine)
{
    return mine - load_relaxed(&twa->serving) > 1;
}

/* The counter is read before `serving`. So `serving` reflects every increment that `seen` includes,
 * and any later increment ends the wait. An increment may be for another ticket or mutex. */
static void await_being_next(struct twa *twa, uint32_t mine)
{
    _Atomic uint32_t *counter = counter_of(twa, mine);
    for (uint32_t seen; seen = load_acquire(counter), is_far(twa, mine);)
        AWAIT(key_of(counter, 0), load_relaxed(counter) != seen);
}

NOINLINE static void await_turn(struct twa *twa, uint32_t mine, uint32_t serving)
{
    if (mine - serving > 1)
        await_being_next(twa, mine);
    AWAIT(key_of(twa, mine), load_acquire(&twa->serving) == mine);
}

static void lock(void *shared, struct node *node)
{
    (void)node;
    struct twa *twa = shared;
    uint32_t mine = fetch_add(&twa->next, 1), serving = load_acquire(&twa->serving);
    if (unlikely(serving != mine))
        await_turn(twa, mine, serving);
}

/* This could succeed wrongly only if exactly 2^32 tickets were taken between its two steps. */
static bool trylock(void *shared, struct node *node)
{
    (void)node;
    struct twa *twa = shared;
    uint32_t serving = load_acquire(&twa->serving);
    return cas(&twa->next, serving, serving + 1);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    struct twa *twa = shared;
    uint32_t next = load_relaxed(&twa->serving) + 1;
    _Atomic uint32_t *counter = counter_of(twa, next + 1);
    store_release(&twa->serving, next);
    fetch_add(counter, 1);
    wake(key_of(twa, next));
    wake(key_of(counter, 0));
}

PLAIN_MUTEX(twa_lock);

const struct lock twa_lock = {
    .name = "twa",
    .fairness = "FIFO",
    .memory = "1 word + a shared array",
    .use = "a one-word ticket lock for many cores",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
