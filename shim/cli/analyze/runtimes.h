/* Classifies a sleep by the functions of known runtimes on its stack. The stack must be
 * resolved. */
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
    LOCK_CALLER,      /* like LOCK_BY_SITE, and this function is the call site */
};

struct runtime_function {
    const char *library;
    /* An fnmatch pattern for the function's name, as name_bare gives it. A pattern that contains
     * ".so" matches a module's file name instead. It then applies to that module's unnamed
     * functions, or to all its functions if the meaning is HELPER. */
    const char *pattern;
    enum meaning meaning;
    bool conditions_only; /* it applies only to condition waits */
    bool outermost_only;  /* it applies only if no caller has a name, up to the thread's start */
    uint32_t value;       /* unless 0, it applies only to a sampled futex that expects this */
    const char *title;    /* if set, the name of a single row for the whole process */
};

/* Returns the innermost match that shows a lock or an idle wait. Failing that, returns the
 * outermost HELPER that has a library, or NULL. */
const struct runtime_function *runtimes_identify(const struct sleep *sleep);

/* Sets `wraps_lock` in the innermost sources of a sleeper's or waker's stack that belong to a
 * runtime. */
void runtimes_mark(const struct stack *stack);

/* Entries are numbered from 1, and NULL is 0. */
size_t runtimes_number(const struct runtime_function *function);
const struct runtime_function *runtimes_numbered(size_t number);
