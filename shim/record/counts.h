/* One thread's latest counts for one contended lock. Counting here avoids writing a shared cache
 * line in each call. Unlike counts in the lock, these can still be read after the lock is freed. */
#pragma once

#include "shim/record/tag.h"

enum { COUNTS_BITS = 7 };

/* Failed trylocks and overlapping reads are flushed to the record at this count, so that they reach
 * the live file even if no thread waits. */
enum { COUNTS_FLUSH_AT = 4096 };

struct lock_counts {
    const void *address;
    entry_ref record, mode_record;
    uint32_t acquired, handovers, numa_handovers;
    uint16_t overlapped, failed_trylocks;
};

struct counts {
    struct lock_counts locks[1 << COUNTS_BITS];
};

/* A lock's two modes never share a slot. */
static inline struct lock_counts *counts_slot(struct counts *counts, uint32_t record, bool reading)
{
    return &counts->locks[record * 0x9e3779b1u >> (32 - COUNTS_BITS) ^ reading];
}

/* Returns this thread's counts for the lock, or NULL if the lock has no record of its own. */
struct lock_counts *counts_for(struct counts *counts, struct recorded_lock lock);

/* Adds the counts to the lock's record. */
void counts_add_to_record(const struct lock_counts *counts);

/* Adds the counts to the lock's record, and zeroes them. */
void counts_flush(struct lock_counts *counts);
