/* A tag is eight bytes in a lock. It counts acquisitions until the lock's first contention, and
 * then refers to the lock's record. A lock with no spare bytes gets an external tag, in a hash
 * table keyed by its address. */
#pragma once

#include "locks/memory/numa.h"
#include "shim/record/events.h"
#include "shim/record/lock_record.h"

/* Only the lock's holder writes `use`. Until the lock has a record, the low USE_BITS bits count
 * acquisitions. After that, USE_HOLDER is set, and they hold the last holder's NUMA domain above
 * its thread id. The top bits hold the epoch, so that a forked child ignores its parent's
 * values. */
enum { USE_BITS = 28, USE_MAX = (1 << USE_BITS) - 1, USE_HOLDER = 1 << USE_BITS, TID_BITS = 22 };
enum { USE_DOMAIN = USE_HOLDER - (1 << TID_BITS) };
_Static_assert(NUMA_MAX_DOMAINS << TID_BITS <= USE_HOLDER, "a holder fits");

/* `record` holds these flags and a value. The value is zero, or a reference, which is valid only if
 * that record has this lock's address. TAG_OVERFLOWED means that the store had no room for the
 * lock, and the value is then the microseconds that threads have waited for it. */
enum {
    TAG_VALUE = (1 << 28) - 1,
    TAG_OVERFLOWED = 1 << 28,
    TAG_MARKED = 1 << 29, /* a thread has waited for the current hold (blame.c) */
    TAG_UNLOCKED_BY_OTHERS = 1 << 30,
};

static inline uint32_t tag_epoch_bits(uint32_t epoch)
{
    return epoch << (USE_BITS + 1);
}

/* Returns the holder's thread id, or zero if `use` holds a count or is from another epoch. */
static inline uint32_t tag_holder(uint32_t use, uint32_t epoch_bits)
{
    return (use & ~USE_MAX) == (epoch_bits | USE_HOLDER) ? use % (1 << TID_BITS) : 0;
}

static inline uint32_t tag_count(uint32_t use, uint32_t epoch_bits)
{
    return use - epoch_bits <= USE_MAX ? use - epoch_bits : 0;
}

struct tag *tag_external(const void *address);

/* Returns NULL if the lock has no spare bytes and has not been given an external tag. */
static inline struct tag *tag_of(struct recorded_lock lock)
{
    return lock.tag_offset ? (struct tag *)((char *)lock.address + lock.tag_offset)
                           : tag_external(lock.address);
}

/* Returns the id of the lock's exclusive holder, or zero. If the lock does not store its owner,
 * this is the last holder, which may have unlocked since. */
uint32_t tag_current_holder(struct recorded_lock lock);

/* The lock's record, or zero. Clears a tag that was copied from another lock or process. */
entry_ref tag_record(struct recorded_lock lock);

/* Returns the lock's record, creating it if necessary, or `overflow_record` if the store has no
 * room. `priority_ns` is as for entry_add, and is zero for contention with no wait. */
entry_ref tag_need_record(struct recorded_lock lock, uint64_t priority_ns);

/* The record that is shared by all locks that have none of their own. */
extern INTERNAL entry_ref overflow_record;

/* Returns the record that this call counts in. That is `record`, except that a reader uses the
 * readers' record if the store has room for one. */
entry_ref tag_mode_record(struct recorded_lock lock, entry_ref record);

/* Adds to the waiting of a lock that has no record. Enough waiting admits it to the store. */
void tag_add_overflow_wait(struct recorded_lock lock, uint64_t ns);

void tag_note_unlocked_by_other(struct recorded_lock lock);

/* Called when a lock is destroyed. If the store is large and nobody waited for the lock, its record
 * is freed, and its counts go to `overflow_record`. */
void tag_recycle_record(struct recorded_lock lock);

/* Call this at start-up and after a fork. Returns false if there is no memory. */
bool tags_reset(void);
