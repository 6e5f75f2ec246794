/* What the functions of known runtimes say about a sleep. The stacks must have been named. */
#pragma once

#include "shim/cli/model/sleeps.h"

/* How many of a stack's innermost frames are looked at. */
enum { RUNTIME_DEPTH = 12 };

enum meaning {
    HELPER,    /* it is part of a runtime, but callers or behaviour must decide */
    CONDITION, /* a futex wait below it is a condition wait */
    IDLE,
    ENDS_THREAD,      /* a semaphore that it posts is what a join waits for */
    LOCK,             /* the futex address is the lock's */
    LOCK_SECOND_WORD, /* the futex address is 4 bytes into the lock */
    LOCK_BY_SITE,     /* the address is the thread's, so only the call site tells locks apart */
    LOCK_CALLER,      /* the same, and this function is the call site */
};

struct runtime_function {
    const char *library;
    /* A pattern for fnmatch, of a name as name_bare gives it. One that has ".so" is of a module's
     * file name instead, and stands for those of its functions that have no name. A module's HELPER
     * stands for all of its functions. */
    const char *pattern;
    enum meaning meaning;
    bool conditions_only; /* it says nothing of other kinds of sleep */
    bool outermost_only;  /* it applies only if no caller has a name, up to the thread's start */
    uint32_t value;       /* unless 0, it applies only to a sampled futex that expects this */
    const char *title;    /* names one row for the whole process, where call sites say nothing */
};

/* The innermost entry that decides. Failing that, the outermost HELPER with a library, or NULL. */
const struct runtime_function *runtimes_identify(const struct sleep *sleep);

/* Sets `wraps_lock` in the innermost sources of a sleeper or waker, as far as they are a runtime's.
 */
void runtimes_mark(const struct stack *stack);

/* Entries are numbered from 1, and NULL is 0. */
size_t runtimes_number(const struct runtime_function *function);
const struct runtime_function *runtimes_numbered(size_t number);
