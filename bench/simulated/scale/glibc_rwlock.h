/* glibc's default read-write lock, as a baseline for the simulated machine. */
#pragma once

#include "locks/lock.h"

struct glibc_rwlock {
    struct lock_state writers; /* a mutex that admits one writer at a time */
    _Atomic uint32_t state, writer;
};

void glibc_rwlock_read(struct glibc_rwlock *lock);
void glibc_rwlock_write(struct glibc_rwlock *lock);
void glibc_rwlock_unlock(struct glibc_rwlock *lock);
