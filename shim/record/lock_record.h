/* A lock's entry, with what the recorder needs beside it. */
#pragma once

#include "shim/record/store/entries.h"

struct lock_record {
    struct lock_entry entry;

    /* blame.c's. Every unlock reads this line, so brief waits do not write it. A read-write lock
     * uses only its writers' record for these. */
    _Alignas(UNIT) _Atomic uint64_t waiting;
    _Atomic uint64_t charged, unattributed_ns, charged_at, long_holder, long_hold_end;
    _Atomic entry_ref last_charge;
    _Atomic uint32_t gave_up;

    uint64_t made_ticks, worth_ns;
    _Atomic bool has_outside_holders; /* in other processes, whose holds are not seen here */
};

static inline struct lock_record *record_at(entry_ref ref)
{
    return entry_at(ref);
}

/* What a stack of this lock is worth to a store that is filling up. */
static inline uint64_t worth_of(entry_ref lock)
{
    return record_at(lock)->worth_ns + load_relaxed(&record_at(lock)->entry.wait_ns);
}
