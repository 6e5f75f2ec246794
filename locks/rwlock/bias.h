/* When a lock should be biased. Nothing here bears on exclusion or waking. */
#pragma once

#include "locks/rwlock/state.h"
#include "locks/tuning/tuner.h"

static inline bool bias_has_credit(struct rwlock *lock)
{
    return load_relaxed(&lock->bias_credit) && tuner_allows(BIAS_READERS);
}

enum { BIAS_LEAST_CHANGES = 16 };

bool bias_is_earned(struct rwlock *lock);

/* For a reader that has entered through the lock's count. True if it should bias the lock. A change
 * of reader is unpredictable, so it is counted without a branch. */
static inline bool bias_is_due(struct rwlock *lock, uint32_t self)
{
    bool is_new = load_relaxed(&lock->last_reader) != self;
    unsigned changes = load_relaxed(&lock->reader_changes) + is_new;
    store_relaxed(&lock->last_reader, self);
    store_relaxed(&lock->reader_changes, changes);
    unsigned needed = load_relaxed(&lock->bias_credit) ? 1 : BIAS_LEAST_CHANGES;
    return unlikely(changes >= needed) && bias_is_earned(lock);
}

static inline void bias_note_write(struct rwlock *lock)
{
    store_relaxed(&lock->reader_changes, 0);
    unsigned credit = load_relaxed(&lock->bias_credit);
    if (credit)
        store_relaxed(&lock->bias_credit, credit - 1);
}
