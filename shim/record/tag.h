/* A tag is eight bytes in a lock. It counts acquisitions until the lock's first contention, and
 * then refers to the lock's record. */
#pragma once

#include "locks/memory/numa.h"
#include "shim/record/events.h"
#include "shim/record/lock_record.h"

/* `use` is written by the lock's holder. It counts acquisitions until there is a record, and then
 * names the last holder: its NUMA domain above its thread id. Its top bits say which, and in which
 * epoch, since a forked child reports only its own work. */
enum { USE_BITS = 28, USE_MAX = (1 << USE_BITS) - 1, USE_HOLDER = 1 << USE_BITS, TID_BITS = 22 };
enum { USE_DOMAIN = USE_HOLDER - (1 << TID_BITS) };
_Static_assert(NUMA_MAX_DOMAINS << TID_BITS <= USE_HOLDER, "a holder fits");

/* `record` holds these flags and a value. The value is zero, or a reference, which is valid only if
 * that record has this lock's address. TAG_OVERFLOWED means that the store had no room for the
 * lock, and the value is then the microseconds that threads have waited for it. */
enum {
    TAG_VALUE = (1 << 28) - 1,
    TAG_OVERFLOWED = 1 << 28,
    TAG_MARKED = 1 << 29, /* a waiter has met the present hold (blame.c) */
    TAG_UNLOCKED_BY_OTHERS = 1 << 30,
};

static inline uint32_t tag_epoch_bits(uint32_t epoch)
{
    return epoch << (USE_BITS + 1);
}

/* Zero unless `use` names a holder. */
static inline uint32_t tag_holder(uint32_t use, uint32_t epoch_bits)
{
    return (use & ~USE_MAX) == (epoch_bits | USE_HOLDER) ? use % (1 << TID_BITS) : 0;
}

static inline uint32_t tag_count(uint32_t use, uint32_t epoch_bits)
{
    return use - epoch_bits <= USE_MAX ? use - epoch_bits : 0;
}

struct tag *tag_external(const void *address);

/* NULL for a lock that has no room for one and has not been contended. */
static inline struct tag *tag_of(struct recorded_lock lock)
{
    return lock.tag_offset ? (struct tag *)((char *)lock.address + lock.tag_offset)
                           : tag_external(lock.address);
}

/* The id of the thread that holds it exclusively, or else held it last; or zero. */
uint32_t tag_current_holder(struct recorded_lock lock);

/* The lock's record, or zero. Clears a tag that was copied from another lock or process. */
entry_ref tag_record(struct recorded_lock lock);

/* Makes the record if need be. `priority_ns` is the wait that calls for it, or zero for contention
 * with no wait. A lock that finds no room gets `overflow_record`. */
entry_ref tag_need_record(struct recorded_lock lock, uint64_t priority_ns);

extern INTERNAL entry_ref overflow_record;

/* `record`, or for a reader the readers' record if there is room for that. */
entry_ref tag_mode_record(struct recorded_lock lock, entry_ref record);

/* Adds to the waiting of a lock that has no record. Enough waiting admits it to the store. */
void tag_add_overflow_wait(struct recorded_lock lock, uint64_t ns);

void tag_note_unlocked_by_other(struct recorded_lock lock);

/* Called when a lock is destroyed. If the store is large and nobody waited for the lock, its record
 * is freed, and its counts go to `overflow_record`. */
void tag_recycle_record(struct recorded_lock lock);

/* For a new process. Returns false if there is no memory. */
bool tags_reset(void);
