/* One thread's latest counts for one lock, which spare it a shared cache line on each call. */
#pragma once

#include "shim/record/lock_record.h"

enum { BRIEF_BUCKETS = 8, BRIEF_LIMIT_NS = 128 << BRIEF_BUCKETS };

/* A shard is flushed at this count, and for a hold of this many ticks, so nothing overflows. */
enum { SHARD_FULL = 256, SHARD_LONGEST_HOLD = 1 << 16 };

struct shard {
    _Alignas(CACHE_LINE) const void *address;
    entry_ref whole, part;
    uint16_t events, acquired, handovers, numa_handovers, overlapped, failed_trylocks;
    uint16_t wait_max_ns, waits_to_skip;
    uint32_t hold_ticks, hold_max_ticks;
    int32_t ticks_to_sample; /* of holding */
    uint32_t wait_ns;
    uint32_t unsampled_ns; /* of brief waits since the last stack; flushing leaves it */
    uint8_t waits[BRIEF_BUCKETS];
};

_Static_assert(sizeof(struct shard) == CACHE_LINE, "a lock call touches one line of it");

/* Adds the counts to the lock's record. */
void shard_add_to_record(const struct shard *shard);

/* The same, and starts them again. */
void shard_flush(struct shard *shard);

/* Call it after each count. */
static inline void shard_counted(struct shard *shard)
{
    if (unlikely(++shard->events == SHARD_FULL - 1))
        shard_flush(shard);
}

/* For one that is shorter than SHARD_LONGEST_HOLD. */
static inline void shard_add_hold(struct shard *shard, uint32_t ticks)
{
    shard->hold_ticks += ticks;
    shard->hold_max_ticks = ticks > shard->hold_max_ticks ? ticks : shard->hold_max_ticks;
    shard_counted(shard);
}
