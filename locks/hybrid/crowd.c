/* Keeps many spinners from swamping the mutex's cache line, which its holder needs.
 *
 * Spinners count themselves by NUMA node, outside the mutex. Each pauses for as many intervals as
 * its node has spinners, so that together they look at a steady rate. One node at a time has a
 * lease, and only its spinners look, so the mutex and its data stay there for a while.
 *
 * Unlike a queue, this makes no spinner depend on another. One that is stopped, or lost in a fork,
 * leaves a count that starts afresh within two milliseconds, or a lease that runs out. Mutexes that
 * share an entry slow each other's spinners, and no more. */
#include "locks/hybrid/crowd.h"

#include "locks/memory/numa.h"
#include "locks/platform/atomics.h"
#include "locks/platform/wait.h"

enum { INTERVAL_NS = 350, LEASE_NS = 128 * MICROSECOND };
enum { CROWD_BITS = 6, NODES = 8 };

/* A count is in the low half of its word, under the millisecond in which it was started. */
enum { PERIOD = 1 << 16, PERIOD_SHIFT = 20 };

static struct crowd {
    _Alignas(CACHE_LINE) _Atomic uint64_t lease; /* when it began, with the node in the low bits */
    struct {
        _Alignas(CACHE_LINE) _Atomic uint32_t spinners;
    } nodes[NODES];
} crowds[1 << CROWD_BITS] LARGE;

static struct crowd *crowd_of(const void *mutex)
{
    return &crowds[(uintptr_t)mutex * 0x9e3779b97f4a7c15u >> (64 - CROWD_BITS)];
}

bool crowd_is_present(const void *mutex, uint64_t now)
{
    return now < load_relaxed(&crowd_of(mutex)->lease) + 2 * LEASE_NS;
}

/* Takes or renews it, if it has run out. */
static bool has_lease(struct crowd *crowd, unsigned node, uint64_t now)
{
    uint64_t lease = load_relaxed(&crowd->lease);
    if (now < lease + LEASE_NS)
        return lease % NODES == node;
    /* Other nodes get the first chance. */
    if (lease % NODES == node && now < lease + LEASE_NS * 9 / 8)
        return true;
    return cas(&crowd->lease, lease, now - now % NODES + node);
}

/* Returns the word as this spinner left it. */
static uint32_t count_in(_Atomic uint32_t *spinners, uint64_t now)
{
    uint32_t seen = fetch_add(spinners, 1) + 1, fresh = (uint32_t)(now >> PERIOD_SHIFT) * PERIOD;
    /* Another thread's clock may be ahead. */
    return seen - (fresh - PERIOD) < 3 * PERIOD || !cas(spinners, seen, fresh + 1) ? seen
                                                                                   : fresh + 1;
}

/* Returns whether it was the last. */
static bool count_out(_Atomic uint32_t *spinners, uint32_t counted)
{
    uint32_t seen = counted;
    while (seen / PERIOD == counted / PERIOD && seen % PERIOD)
        if (cas_update(spinners, &seen, seen - 1))
            return seen % PERIOD == 1;
    return false;
}

uint64_t crowd_pause(const void *mutex, uint64_t now, uint64_t until)
{
    struct crowd *crowd = crowd_of(mutex);
    unsigned node = numa_domain() % NODES;
    _Atomic uint32_t *spinners = &crowd->nodes[node].spinners;
    uint32_t counted = count_in(spinners, now);
    has_lease(crowd, node, now);
    do {
        uint64_t gap = (uint64_t)(load_relaxed(spinners) % PERIOD) * INTERVAL_NS;
        now = pause_for(now, now + gap < until ? gap : until - now);
    } while (now < until && !has_lease(crowd, node, now));
    if (count_out(spinners, counted) && load_relaxed(&crowd->lease) % NODES == node)
        store_relaxed(&crowd->lease, 0);
    return now;
}
