/* The LOCKSHIM_ variables and their values, parsed alike by the library and by the command.
 * Nothing here allocates, locks or prints, so it may run inside the first lock call. */
#pragma once

#include "locks/lock.h"
#include "locks/platform/wait.h"

#include <limits.h>

enum { STACKS_DEFAULT = 64, STACKS_MAX = 64 };

enum rwlock_engine { RWLOCK_ENGINE_BIASED, RWLOCK_ENGINE_GLIBC };

struct options {
    const struct lock *lock;
    enum rwlock_engine rwlock;
    bool rwlock_is_named; /* if not, `rwlock` is glibc's whenever `lock` is */
    enum wait_policy wait;
    unsigned stacks;
    bool barge, eager, verbose, patch;
    char report[PATH_MAX]; /* empty for none; %p and %e not yet replaced */
    char spool[PATH_MAX];  /* a folder to use if `report` cannot be opened; empty for none */
};

void options_reset(struct options *options);

/* Applies `entry`, which is NAME=value as in the environment; names without the LOCKSHIM_ prefix
 * are ignored. On a mistake, returns false with one line (no newline) in `complaint` that gives
 * the variable, the value and the choices. A bad lock name also selects glibc's. */
bool options_apply(struct options *options, const char *entry, char *complaint, size_t size);

/* Whether `environment` lets the library patch libc's symbol table. This calls nothing outside the
 * library, so it may run while the loader is relocating. A bad value leaves the default, true. */
bool options_allow_patching(char *const *environment);

const char *options_wait_name(enum wait_policy wait);
const char *options_rwlock_name(enum rwlock_engine rwlock);
