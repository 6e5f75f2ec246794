/* A lock's entry, with the recorder's working state for it. The readers of a read-write lock have a
 * second record, for their own figures. A `mode_record` is whichever of the two a call counts
 * in. */
#pragma once

#include "shim/record/store/entries.h"

struct lock_record {
    struct lock_entry entry;

    /* blame.c explains these. */
    _Alignas(UNIT) _Atomic uint64_t waiting;
    _Atomic uint64_t marked_at, waiting_at_mark, held_ns;
    _Atomic uint64_t brief_wait_at;
    _Atomic uint64_t long_holder, long_hold_end;
    _Atomic entry_ref timeline; /* its newest timeline entry */
    _Atomic entry_ref next_free;

    uint64_t priority_ns;  /* the priority with which the store admitted it */
    uint32_t first_holder; /* the thread that held it when the record was made, if known */
};

static inline struct lock_record *record_at(entry_ref ref)
{
    return entry_at(ref);
}

/* Returns the priority (see entry_add) of a stack or other entry that belongs to this lock. */
static inline uint64_t priority_of(entry_ref lock)
{
    return record_at(lock)->priority_ns + load_relaxed(&record_at(lock)->entry.wait_ns);
}
