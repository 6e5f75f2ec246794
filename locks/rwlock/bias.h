/* When a lock should be biased. Nothing here bears on exclusion or waking. */
#pragma once

#include "locks/platform/cpu.h"
#include "locks/rwlock/state.h"

/* This thread's reads, of any lock, that a bias has served or would have, since it last ended one.
 */
extern INTERNAL THREAD_LOCAL uint64_t bias_reads;

/* For a reader that has found another inside. A thread that reads twice finds itself, so overlaps
 * are counted only from one that follows another thread's. */
static inline bool bias_ignores_overlap(struct rwlock *lock, uint32_t self)
{
    uint32_t last = load_relaxed(&lock->overlapper);
    if (!last)
        store_relaxed(&lock->overlapper, self);
    return (!last || last == self) && !load_relaxed(&lock->overlaps);
}

/* For the same. True if it should bias the lock, which is then ready for that. */
bool bias_is_due(struct rwlock *lock);

/* For the thread that has ended a bias. */
void bias_note_revoked(struct rwlock *lock);

/* For the writer that has ended one, once it holds the lock. */
void bias_plan_restoring(struct rwlock *lock);

/* For a writer that is about to unlock. True if it should bias the lock. */
bool bias_is_restored(struct rwlock *lock);

static inline void bias_note_write(struct rwlock *lock)
{
    store_relaxed(&lock->overlaps, 0);
}
