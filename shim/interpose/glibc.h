/* glibc's own functions, for the locks and condition variables that stay glibc's. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"
#include "locks/platform/thread.h"
#include "shim/interpose/versions.h"

#include <pthread.h>
#include <semaphore.h>

#define GLIBC_FUNCTIONS(X)                                                                         \
    X(pthread_mutex_init, BASE_VERSION)                                                            \
    X(pthread_mutex_destroy, BASE_VERSION)                                                         \
    X(pthread_mutex_lock, BASE_VERSION)                                                            \
    X(pthread_mutex_trylock, BASE_VERSION)                                                         \
    X(pthread_mutex_clocklock, "GLIBC_2.30")                                                       \
    X(pthread_mutex_unlock, BASE_VERSION)                                                          \
    X(pthread_rwlock_rdlock, BASE_VERSION)                                                         \
    X(pthread_rwlock_wrlock, BASE_VERSION)                                                         \
    X(pthread_rwlock_tryrdlock, BASE_VERSION)                                                      \
    X(pthread_rwlock_trywrlock, BASE_VERSION)                                                      \
    X(pthread_rwlock_clockrdlock, "GLIBC_2.30")                                                    \
    X(pthread_rwlock_clockwrlock, "GLIBC_2.30")                                                    \
    X(pthread_rwlock_unlock, BASE_VERSION)                                                         \
    X(pthread_spin_init, BASE_VERSION)                                                             \
    X(pthread_spin_lock, BASE_VERSION)                                                             \
    X(pthread_spin_trylock, BASE_VERSION)                                                          \
    X(pthread_spin_unlock, BASE_VERSION)                                                           \
    X(sem_init, BASE_VERSION)                                                                      \
    X(sem_wait, BASE_VERSION)                                                                      \
    X(sem_trywait, BASE_VERSION)                                                                   \
    X(sem_timedwait, BASE_VERSION)                                                                 \
    X(sem_clockwait, "GLIBC_2.30")                                                                 \
    X(sem_post, BASE_VERSION)                                                                      \
    X(pthread_cond_init, COND_VERSION)                                                             \
    X(pthread_cond_destroy, COND_VERSION)                                                          \
    X(pthread_cond_signal, COND_VERSION)                                                           \
    X(pthread_cond_broadcast, COND_VERSION)                                                        \
    X(pthread_cond_wait, COND_VERSION)                                                             \
    X(pthread_cond_clockwait, "GLIBC_2.30")

struct glibc {
#define X(name, version) __typeof__(name) *_Atomic name; /* NOLINT(bugprone-macro-parentheses) */
    GLIBC_FUNCTIONS(X)
#undef X
    /* Which 32-bit word of a pthread_cond_t holds its flags. It moved in a point release, so
     * find_cond_flags probes for it. */
    _Atomic unsigned cond_flags_at;
    _Atomic int found;
};

extern INTERNAL struct glibc glibc_originals;

/* The part of `glibc_find` that can run while the loader is still relocating. */
struct link_map;
void glibc_remember(const struct link_map *libc);

/* Any number of threads may run it at once. */
void glibc_find(void);

/* Up to version 2.40, glibc's signal may wait for earlier waiters to run. Ours does the same where
 * glibc's does, because that wait changes how a program's threads are scheduled, and so its
 * speed. */
bool glibc_paces_signals(void);

static inline struct glibc *glibc(void)
{
    if (unlikely(!load_acquire(&glibc_originals.found)))
        glibc_find();
    return &glibc_originals;
}

#define GLIBC(name) load_relaxed(&glibc()->name)
