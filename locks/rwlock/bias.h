/* When a lock should be biased. Nothing here bears on exclusion or waking. */
#pragma once

#include "locks/rwlock/state.h"
#include "locks/tuning/tuner.h"

static inline bool bias_has_credit(struct rwlock *lock)
{
    return load_relaxed(&lock->bias_credit) && tuner_allows(BIAS_READERS);
}

bool bias_note_new_reader(struct rwlock *lock, uint32_t self);

/* For a reader that has entered through the lock's count. True if it should bias the lock. */
static inline bool bias_is_due(struct rwlock *lock, uint32_t self)
{
    return load_relaxed(&lock->last_reader) != self && bias_note_new_reader(lock, self);
}

static inline void bias_note_write(struct rwlock *lock)
{
    store_relaxed(&lock->reader_changes, 0);
    unsigned credit = load_relaxed(&lock->bias_credit);
    if (credit)
        store_relaxed(&lock->bias_credit, credit - 1);
}
