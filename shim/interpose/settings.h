/* Start-up. The first call into the library runs it, and that may come before any constructor. */
#pragma once

#include "shim/options.h"

struct settings {
    /* The first six fields each enable a specialised path, and stay zero until the constructor has
     * run. A mutex whose kind is below `default_kinds` takes the default lock's path with no
     * report. */
    _Atomic unsigned default_kinds;
    _Atomic bool default_rwlocks;                    /* the same, for private read-write locks */
    _Atomic bool reported_mutexes, reported_rwlocks; /* and for the paths made for a report */
    _Atomic bool glibc_mutexes;                      /* glibc's lock, with no report */
    _Atomic unsigned named_kinds;                    /* like default_kinds, for our other locks */
    _Atomic uint32_t phase;
    const struct lock *lock; /* NULL for glibc's */
    enum rwlock_engine rwlock;
    bool reporting;
    struct mutex_ops ops; /* a copy of the lock's, which saves a load */
};

enum { NOT_STARTED, STARTING, STARTED };

extern INTERNAL struct settings settings;

void settings_start(void);

static inline void settings_ensure_started(void)
{
    if (unlikely(load_acquire(&settings.phase) != STARTED))
        settings_start();
}

static inline bool is_reporting(void)
{
    settings_ensure_started();
    return unlikely(settings.reporting);
}

extern void *__libc_stack_end;

/* The environment as the kernel left it on the stack, after argc and argv. */
static inline char **initial_environment(void)
{
    uintptr_t *initial = __libc_stack_end;
    return (char **)(initial + 1 + initial[0] + 1);
}
