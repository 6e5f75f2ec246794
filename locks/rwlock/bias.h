/* When a lock should be biased. Nothing here bears on exclusion or waking. */
#pragma once

#include "locks/rwlock/state.h"

#include <stdbool.h>

/* For a reader that has found another inside. True if it should bias the lock, which is then ready
 * for that. */
bool bias_is_due(struct rwlock *lock);

/* For the thread that has ended a bias. */
void bias_note_revoked(struct rwlock *lock);

static inline void bias_note_write(struct rwlock *lock)
{
    store_relaxed(&lock->overlaps, 0);
}
