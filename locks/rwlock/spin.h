/* How a waiter stays awake. Nothing here bears on exclusion or waking. */
#pragma once

#include "locks/platform/clock.h"
#include "locks/rwlock/state.h"

/* The claimant waits for readers, and the other two for writers. */
enum rwlock_spinner { SPINNER_READER, SPINNER_WRITER, SPINNER_CLAIMANT };

struct rwlock_spin {
    struct rwlock *lock;
    enum rwlock_spinner who;
    uint64_t began, now, ends;
    uint64_t budget, limit; /* how long it is worth, and when it must end even if it is renewed */
    uint64_t readers;       /* the fewest that were seen inside */
    uint32_t writer;        /* the last that was seen to hold the lock */
    bool crowded;
};

struct rwlock_spin rwlock_spin_begin(struct rwlock *lock, enum rwlock_spinner who,
                                     const struct deadline *deadline);

/* Pauses and returns true, or returns false once sleeping is the better way to wait. */
bool rwlock_spin_on(struct rwlock_spin *spin);

/* After a look that succeeded, while the lock cannot yet have been freed. */
void rwlock_spin_won(const struct rwlock_spin *spin);
