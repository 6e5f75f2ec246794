/* The read-write lock's calls, with the fast paths that the shim inlines. rwlock.c has the
 * protocol. `self` is the caller's thread id, and a deadline may be NULL. */
#pragma once

#include "locks/rwlock/bias.h"
#include "locks/rwlock/slots.h"
#include "locks/tuning/tuner.h"

/* Whether a failed attempt will be followed by a wait. If so, the attempt may give up early: a
 * reader defers to a claimant, and a writer does not scan the slots. */
enum rwlock_effort { RWLOCK_BEFORE_WAIT, RWLOCK_ONLY_TRY };

int rwlock_try_read_slow(struct rwlock *lock, enum rwlock_effort effort);
bool rwlock_try_write_slow(struct rwlock *lock);
void rwlock_unlock_slow(struct rwlock *lock);

/* Biases the lock, unless a writer holds or awaits it, or a scan is running. */
void rwlock_bias(struct rwlock *lock);

/* For a thread with a row, which has seen the lock biased. */
ALWAYS_INLINE bool rwlock_read_by_slot(struct rwlock *lock)
{
    struct slot_key key = slots_key(lock);
    _Atomic uint64_t *slot = &slots_row[key.column];
    if (unlikely(load_relaxed(slot)) ? !slots_add_hold(slot, key.tag) : !cas(slot, 0, key.tag))
        return false;
    /* Pairs with the fence in begin_scan: either this sees the bias gone, or the scan sees the tag.
     * If the bias is gone and so is our hold, an unlock has removed that hold in place of its own,
     * which this thread now keeps. */
    fence_after_update();
    return likely(load_acquire(&lock->state) & RWLOCK_BIASED) || !slots_release(slot, key.tag);
}

static inline bool rwlock_offers_slots(uint64_t state)
{
    return state & RWLOCK_BIASED && tuner_allows(BIAS_READERS);
}

/* Returns 0, EBUSY, or EAGAIN if the count of readers is full. */
ALWAYS_INLINE int rwlock_try_read(struct rwlock *lock, uint32_t self, enum rwlock_effort effort)
{
    uint64_t state = load_acquire(&lock->state);
    if (rwlock_offers_slots(state))
        return likely(slots_row && rwlock_read_by_slot(lock)) ? 0
                                                              : rwlock_try_read_slow(lock, effort);
    if (unlikely(state & RWLOCK_NOT_JUST_READERS ||
                 !cas(&lock->state, state, state + RWLOCK_READER)))
        return rwlock_try_read_slow(lock, effort);
    if (unlikely(bias_is_due(lock, self)))
        rwlock_bias(lock);
    return 0;
}

static inline void rwlock_note_writer(struct rwlock *lock, uint32_t self)
{
    store_relaxed(&lock->writer, self);
    bias_note_write(lock);
}

ALWAYS_INLINE bool rwlock_try_write(struct rwlock *lock, uint32_t self, enum rwlock_effort effort)
{
    if (unlikely(!cas(&lock->state, 0, RWLOCK_WRITE_LOCKED)) &&
        (effort == RWLOCK_BEFORE_WAIT || !rwlock_try_write_slow(lock)))
        return false;
    rwlock_note_writer(lock, self);
    return true;
}

/* The slow paths, for when a try has failed. They return 0, ETIMEDOUT or, for a read, EAGAIN. */
int rwlock_wait_to_read(struct rwlock *lock, const struct deadline *deadline);
int rwlock_wait_to_write(struct rwlock *lock, uint32_t self, const struct deadline *deadline);

/* Ends the write, or one read. Any thread may call it, and on a free lock it does nothing. */
ALWAYS_INLINE void rwlock_unlock(struct rwlock *lock)
{
    uint64_t state = load_acquire(&lock->state);
    bool released = false;
    struct slot_key key = state & RWLOCK_SLOTTED ? slots_key(lock) : (struct slot_key){0};
    if (state & RWLOCK_SLOTTED && slots_row && slots_has(&slots_row[key.column], key.tag)) {
        released = cas(&slots_row[key.column], key.tag, 0);
    } else if (state & RWLOCK_READERS && !(state & RWLOCK_NOT_JUST_READERS)) {
        released = cas(&lock->state, state, state - RWLOCK_READER);
    } else if (state == RWLOCK_WRITE_LOCKED) {
        store_relaxed(&lock->writer, 0);
        released = cas(&lock->state, RWLOCK_WRITE_LOCKED, 0);
    }
    if (unlikely(!released))
        rwlock_unlock_slow(lock);
    tuner_count_unlock();
}

static inline bool rwlock_uses_slots(struct rwlock *lock)
{
    return load_relaxed(&lock->state) & RWLOCK_SLOTTED;
}

/* The caller must hold a read lock. This scans the slots if they are in use. */
static inline bool rwlock_has_several_readers(struct rwlock *lock)
{
    uint64_t readers = load_relaxed(&lock->state) / RWLOCK_READER;
    for (unsigned row = 0;
         readers < 2 && rwlock_uses_slots(lock) && slots_find(slots_key(lock), &row);)
        readers++;
    return readers > 1;
}
