/* The events of calls that do not wait. Every hold of a lock with a record is timed.
 *
 * Every lock call gives three of them, two with the lock held, so their common cases are inline.
 * holds.c has the rest. */
#pragma once

#include "shim/record/blame.h"
#include "shim/record/events.h"
#include "shim/record/tag.h"
#include "shim/record/thread_state.h"
#include "shim/record/ticks.h"

/* A rare case gets a copy, so that the common one can keep the lock's description in registers. */
#define LOCK_COPY(lock) ((struct recorded_lock[]){*(lock)})

struct shard *holds_fill_shard(struct shard *shard, const struct recorded_lock *lock,
                               struct tag *tag);
void holds_save_stack_if_due(struct thread_state *self, struct hold *hold, struct caller caller);
void holds_failed(struct thread_state *self, const void *address);
struct release holds_end_slowly(struct thread_state *self, struct shard *shard,
                                const struct hold *hold, uint64_t ticks);

/* For a hold that began before the lock had a record, was pushed out, or is another thread's. */
struct release holds_end_unknown(struct thread_state *self, const struct recorded_lock *lock,
                                 struct shard *shard, uint64_t now);

/* A lock's two modes never share a slot. */
ALWAYS_INLINE struct shard *holds_shard_by_tag(struct thread_state *self,
                                               const struct recorded_lock *lock, struct tag *tag)
{
    uint32_t word = tag ? load_relaxed(&tag->record) : 0;
    if (!word)
        return NULL;
    struct shard *shard = &self->shards[word * 0x9e3779b1u >> (32 - SHARD_BITS) ^ lock->reading];
    return likely(shard->whole == word && shard->address == lock->address)
               ? shard
               : holds_fill_shard(shard, LOCK_COPY(lock), tag);
}

/* NULL if the lock has no record of its own. */
static inline struct shard *holds_shard(struct thread_state *self, const struct recorded_lock *lock)
{
    return holds_shard_by_tag(self, lock, tag_of(lock));
}

ALWAYS_INLINE void holds_note_holder(const struct thread_state *self, struct tag *tag,
                                     struct shard *shard)
{
    uint32_t before = load_relaxed(&tag->use);
    uint32_t mine = self->epoch_bits | USE_HOLDER | self->tid;
    if (unlikely(topology.domains > 1))
        mine |= numa_domain_of(cpu_recent()) << TID_BITS;
    if (before == mine)
        return;
    store_relaxed(&tag->use, mine);
    uint32_t last = tag_holder(before, self->epoch_bits);
    /* The thread that made the record did not hold the lock, and may have read a count that was
     * short. So the first holder to see the record reads it again. */
    if (unlikely(!last))
        raise_to(&record_at(shard->whole)->entry.acquired_before,
                 tag_count(before, self->epoch_bits));
    shard->handovers += last && last != self->tid;
    shard->numa_handovers += last && last != self->tid && (before ^ mine) >> TID_BITS;
}

/* Readers do not count there, since they would all write one cache line. */
ALWAYS_INLINE void holds_count_in_tag(const struct thread_state *self,
                                      const struct recorded_lock *lock, struct tag *tag)
{
    uint32_t count = tag_count(load_relaxed(&tag->use), self->epoch_bits);
    store_relaxed(&tag->use, self->epoch_bits + count + (count < USE_MAX));
    if (unlikely(count == USE_MAX - 1))
        tag_need_record(LOCK_COPY(lock));
}

/* `ticks` may be zero, for now. */
ALWAYS_INLINE void holds_acquired(struct thread_state *self, const struct recorded_lock *lock,
                                  uint64_t ticks)
{
    struct tag *tag = tag_of(lock);
    struct shard *shard = holds_shard_by_tag(self, lock, tag);
    struct hold *hold = held_find(&self->held, lock->address);
    cpu_add_alone(&self->acquired, 1);
    if (likely(hold))
        hold->taken = true;
    if (!shard) {
        if (tag && !lock->reading)
            holds_count_in_tag(self, lock, tag);
        return;
    }
    if (!lock->reading)
        holds_note_holder(self, tag, shard);
    shard->acquired++;
    shard_counted(shard);
    if (likely(hold))
        hold->began = ticks ? ticks : cpu_ticks();
}

/* Many may hold a read lock or a semaphore at once, so the tag does not say who does. */
ALWAYS_INLINE bool holds_is_own(const struct thread_state *self, const struct recorded_lock *lock,
                                const struct tag *tag, const struct hold *hold)
{
    uint32_t last = tag_holder(load_relaxed(&tag->use), self->epoch_bits);
    return hold && hold->began &&
           (last == self->tid || lock->reading || (last && lock->type == TYPE_SEMAPHORE));
}

ALWAYS_INLINE struct release holds_end(struct thread_state *self, const struct recorded_lock *lock,
                                       struct tag *tag, struct shard *shard,
                                       const struct hold *hold)
{
    uint64_t now = cpu_ticks();
    if (unlikely(!holds_is_own(self, lock, tag, hold)))
        return holds_end_unknown(self, LOCK_COPY(lock), shard, now);
    uint64_t ticks = ticks_between(hold->began, now);
    if (unlikely(hold->saved || ticks >= SHARD_LONGEST_HOLD ||
                 ticks >= (uint64_t)shard->ticks_to_sample ||
                 blame_concerns(record_at(shard->whole), ticks)))
        return holds_end_slowly(self, shard, hold, ticks);
    shard->ticks_to_sample -= (int32_t)ticks;
    shard_add_hold(shard, (uint32_t)ticks);
    return (struct release){0};
}

ALWAYS_INLINE void record_attempt(const void *address, struct caller caller)
{
    struct thread_state *self = thread_enter();
    if (unlikely(!self))
        return;
    uint32_t key = site_key(caller);
    struct hold *hold = held_add(&self->held, address, caller.site, key);
    if (unlikely(!site_skips(&self->sites, key)))
        holds_save_stack_if_due(self, hold, caller);
    thread_leave(self);
}

ALWAYS_INLINE void record_acquired(const struct recorded_lock *lock)
{
    struct thread_state *self = thread_enter();
    if (unlikely(!self))
        return;
    holds_acquired(self, lock, 0);
    thread_leave(self);
}

ALWAYS_INLINE struct release record_releasing(const struct recorded_lock *lock)
{
    struct release release = {0};
    struct thread_state *self = thread_enter();
    if (unlikely(!self))
        return release;
    struct tag *tag = tag_of(lock);
    struct shard *shard = holds_shard_by_tag(self, lock, tag);
    struct hold *hold = held_find(&self->held, lock->address);
    if (shard)
        release = holds_end(self, lock, tag, shard, hold);
    if (likely(hold))
        held_remove(&self->held, hold);
    else
        held_end_unlisted(&self->held, lock->address, lock->reading);
    thread_leave(self);
    return release;
}
