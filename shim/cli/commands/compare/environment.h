/* The environment variables that make a program use one candidate's lock. */
#pragma once

#include "shim/cli/commands/compare/candidate.h"

struct environment {
    char *with_library; /* LD_PRELOAD for a lock */
    char *others;       /* and for the baseline: the user's own entries, perhaps none */
    char *library;      /* its real path, whereas `with_library` may name a temporary link */
    const char *rwlock; /* LOCKSHIM_RWLOCK for a lock, or NULL */
    const char *report; /* LOCKSHIM_REPORT for a lock; NULL in every run that is measured */
};

/* Finds the library, and rids our own environment of LOCKSHIM_ variables. Returns false after a
 * message. */
bool environment_prepare(struct environment *environment);

/* For the child, before it executes the program. */
void environment_enter(const struct environment *environment, const struct candidate *candidate);

/* Whether LD_PRELOAD can hold the library's real path. */
bool environment_is_deployable(const struct environment *environment);

/* The same settings as shell words, to be freed. */
char *environment_line(const struct environment *environment, const struct candidate *candidate);

void environment_clear(struct environment *environment);
