/* Inline fast paths for a lock call or unlock that is not sampled and has no waiter. They read no
 * clock and write no shared memory except the lock. holds.c has the other cases.
 *
 * They do not set the thread's `busy` flag, so a signal handler's lock calls may interleave with
 * them. At worst that miscounts one acquisition. */
#pragma once

#include "shim/record/thread_state.h"

/* Returns the thread's state if the call needs no record_attempt, and otherwise NULL. */
ALWAYS_INLINE struct thread_state *record_fast_attempt(struct caller caller)
{
    struct thread_state *self = this_thread.state;
    return likely(self && self->holds.count < MAX_HOLDS && samples_skip(&self->samples, caller))
               ? self
               : NULL;
}

/* Returns 0, so that a lock call can end with a jump to it. */
int holds_count_slowly(struct recorded_lock lock);

/* Until the lock has a record, its holder counts in the tag. Readers do not, since they would all
 * write one cache line. Returns false if holds_count_slowly has to do the counting. */
ALWAYS_INLINE bool holds_count(struct thread_state *self, struct recorded_lock lock)
{
    struct tag *tag = tag_of(lock);
    uint32_t word = tag ? load_relaxed(&tag->record) : 0, record = word & TAG_VALUE;
    if (!record) {
        if (!tag || lock.reading)
            return true;
        uint32_t count = load_relaxed(&tag->use) - self->epoch_bits;
        if (unlikely(count >= USE_MAX - 1))
            return false;
        store_relaxed(&tag->use, self->epoch_bits + count + 1);
        return true;
    }
    struct lock_counts *counts = counts_slot(&self->counts, record, lock.reading);
    if (unlikely(counts->record != record || counts->address != lock.address))
        return false;
    if (lock.reading && unlikely(word & TAG_MARKED))
        return false;
    if (!lock.reading) {
        uint32_t last = load_relaxed(&tag->use), mine = self->epoch_bits | USE_HOLDER | self->tid;
        if (unlikely((last ^ mine) >> TID_BITS || topology.domains > 1) &&
            (last & ~USE_DOMAIN) != mine)
            return false;
        if ((last & ~USE_DOMAIN) != mine) {
            store_relaxed(&tag->use, mine);
            counts->handovers++;
        }
    }
    counts->acquired++;
    return true;
}

/* Replaces record_acquired after a successful record_fast_attempt. Returns 0. */
ALWAYS_INLINE int record_fast_acquired(struct thread_state *self, struct recorded_lock lock,
                                       struct caller caller)
{
    hold_list_add(&self->holds, hold_of(lock), caller.site);
    cpu_add_single_writer(&self->acquired, 1);
    return likely(holds_count(self, lock)) ? 0 : holds_count_slowly(lock);
}

/* Replaces record_overlap for a read that is not sampled. */
ALWAYS_INLINE void record_fast_overlap(struct thread_state *self, struct recorded_lock lock)
{
    struct tag *tag = tag_of(lock);
    uint32_t record = tag ? load_relaxed(&tag->record) & TAG_VALUE : 0;
    struct lock_counts *counts = counts_slot(&self->counts, record, true);
    if (likely(counts->record == record && counts->address == lock.address &&
               counts->overlapped < COUNTS_FLUSH_AT))
        counts->overlapped++;
    else
        record_overlap(lock, NULL);
}

/* Returns true if the unlock needs no other event. */
ALWAYS_INLINE bool record_fast_release(struct recorded_lock lock)
{
    struct thread_state *self = this_thread.state;
    struct tag *tag = tag_of(lock);
    if (unlikely(!self || (tag && load_relaxed(&tag->record) & TAG_MARKED)))
        return false;
    size_t newest = self->holds.count - 1;
    if (unlikely(newest >= MAX_HOLDS || self->holds.holds[newest].lock != hold_of(lock)))
        return false;
    self->holds.count = newest;
    return true;
}

/* Records an acquisition. Call it after thread_enter. `now` is used only if there is a sample. */
void holds_acquired(struct thread_state *self, struct recorded_lock lock, struct caller caller,
                    struct sample *sample, uint64_t now);
