/* How a waiter stays awake. Nothing here bears on exclusion or waking. */
#pragma once

#include "locks/platform/clock.h"
#include "locks/rwlock/state.h"

struct rwlock_spin {
    struct rwlock *lock;
    uint64_t began, now, ends;
    uint64_t pause_ns; /* the least between two looks */
    uint32_t writer;   /* the last that was seen to hold the lock */
    bool crowded;
};

struct rwlock_spin rwlock_spin_begin(struct rwlock *lock, const struct deadline *deadline,
                                     uint64_t pause_ns);

/* Pauses and returns true, or returns false once sleeping is the better way to wait. */
bool rwlock_spin_on(struct rwlock_spin *spin);

/* The same, for a writer that waits for other writers, and may be one of many. */
bool rwlock_spin_among_writers(struct rwlock_spin *spin);

/* After a look that succeeded, while the lock cannot yet have been freed. */
void rwlock_spin_won(const struct rwlock_spin *spin);
