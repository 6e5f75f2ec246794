/* The way from a lock to its record, which it gets at its first contention. */
#pragma once

#include "locks/memory/numa.h"
#include "shim/record/events.h"
#include "shim/record/lock_record.h"

/* `use` is written by the lock's holder. It counts acquisitions until there is a record, and then
 * names the last holder: its NUMA domain above its thread id. Its top bits say which, and in which
 * epoch, since a forked child reports only its own work. */
enum { USE_BITS = 28, USE_MAX = (1 << USE_BITS) - 1, USE_HOLDER = 1 << USE_BITS, TID_BITS = 22 };
_Static_assert(NUMA_MAX_DOMAINS << TID_BITS <= USE_HOLDER, "a holder fits");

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

struct tag *tag_outside(const void *address, bool add);

/* NULL for a lock that has no room for one and has not been contended. */
static inline struct tag *tag_of(const struct recorded_lock *lock)
{
    return likely(lock->tag) ? lock->tag : tag_outside(lock->address, false);
}

/* The id of the thread that holds it exclusively, or else held it last; or zero. */
uint32_t tag_current_holder(const struct recorded_lock *lock, uint32_t epoch_bits);

/* The lock's record, or zero. Clears a tag that was copied from another lock or process. */
entry_ref tag_record(struct tag *tag, const void *address);

/* Makes the record if need be. A lock that finds no room gets the one whose address is zero. */
entry_ref tag_need_record(const struct recorded_lock *lock);

/* `whole`, or for a reader the readers' record. Zero if there is no room for that. */
entry_ref tag_part(const struct recorded_lock *lock, entry_ref whole);

/* A lock that found no room earns it by waiting. */
void tag_add_folded_wait(const struct recorded_lock *lock, uint64_t ns);

/* For a new process. Returns false if there is no memory. */
bool tags_reset(void);
