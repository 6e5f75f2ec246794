#include "shim/report/counters.h"

#include "locks/platform/thread.h"

enum { SHARES = 1024, MAX_PROBES = 64, SHARED_COUNT_BITS = 52 };

/* The two marks are an epoch plus one, so after a fork every share is free and empty. */
static struct share {
    _Alignas(CACHE_LINE) _Atomic uint64_t count; /* first: claim hands out its address */
    _Atomic uint32_t claimed, counted;
} shares[SHARES] LARGE;

static _Atomic uint64_t shared; /* the epoch above the count */

_Atomic uint64_t *counter_claim(void)
{
    uint32_t mark = epoch() + 1;
    for (uint32_t probe = 0, start = thread_id(); probe < MAX_PROBES; probe++) {
        struct share *share = &shares[(start + probe) % SHARES];
        uint32_t seen = load_relaxed(&share->claimed);
        if (seen == mark || !cas(&share->claimed, seen, mark))
            continue;
        if (load_relaxed(&share->counted) != mark)
            store_relaxed(&share->count, 0);
        store_release(&share->counted, mark);
        return &share->count;
    }
    return NULL;
}

void counter_release(_Atomic uint64_t *share)
{
    store_release(&((struct share *)share)->claimed, 0);
}

static uint64_t shared_count(uint64_t word)
{
    uint64_t count = word - ((uint64_t)epoch() << SHARED_COUNT_BITS);
    return count >> SHARED_COUNT_BITS ? 0 : count;
}

void counter_add_shared(void)
{
    uint64_t seen = load_relaxed(&shared), tag = (uint64_t)epoch() << SHARED_COUNT_BITS;
    while (!cas_update(&shared, &seen, tag + shared_count(seen) + 1))
        continue;
}

uint64_t counter_total(void)
{
    uint64_t total = shared_count(load_relaxed(&shared));
    for (struct share *share = shares; share < shares + SHARES; share++)
        if (load_acquire(&share->counted) == epoch() + 1)
            total += load_relaxed(&share->count);
    return total;
}
