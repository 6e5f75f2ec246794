/* The quick way from a contended mutex to this thread's lane for it. */
#pragma once

#include "locks/memory/numa.h"
#include "shim/report/tally.h"

/* A guess that, unlike the row's number, does not wait for the mutex's cache line. */
static inline uint8_t *lane_hint(const void *mutex)
{
    return &observer.lane_hints[hash_mutex(mutex, HINT_BITS)];
}

/* NULL unless the guess is right, which makes it the latest lane. The observer must be ready. */
static inline struct lane *hinted_lane(const void *mutex, const struct tally *tally)
{
    if (unlikely(!observer.lanes))
        return NULL;
    struct lane *lane = &observer.lanes[*lane_hint(mutex)];
    uint32_t word = lane->row + observer.row_tag;
    if (unlikely(lane->address != (uintptr_t)mutex || word != load_relaxed(&tally->row)))
        return NULL;
    observer.latest.word = word;
    observer.latest.lane = lane;
    observer.latest.row = &load_relaxed(&records)->rows[lane->row];
    __builtin_prefetch(observer.latest.row); /* for the unlock */
    return lane;
}

static inline uint32_t holder_mark(void)
{
    return numa_domain_of(cpu_recent()) << DOMAIN_SHIFT | observer.mark;
}

static inline void count_in_lane(struct lane *lane, struct tally *tally, struct caller caller)
{
    uint32_t me = observer.mark, last = load_relaxed(&tally->count);
    if (unlikely(topology.domains > 1)) {
        me = holder_mark();
        lane->numa_handovers += (last ^ me) >> DOMAIN_SHIFT != 0;
        lane->handovers += (last ^ me) % (1 << DOMAIN_SHIFT) != 0;
    } else {
        lane->handovers += last != me;
    }
    store_relaxed(&tally->count, me);
    lane->site = caller.site;
    lane->stack = (uint32_t)caller.stack;
    lane->acquired++;
}

static inline void add_short_wait(struct lane *lane, uint32_t ns)
{
    lane->short_waits[bucket_of(ns)]++;
    lane->short_ns += ns;
    lane->short_max_ns = ns > lane->short_max_ns ? (uint16_t)ns : lane->short_max_ns;
}
