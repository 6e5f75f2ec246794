/* The environment variables that make a program use one candidate's lock. */
#pragma once

#include "shim/cli/commands/compare/candidate.h"

struct environment {
    char *with_library; /* LD_PRELOAD for a lock */
    char *others;       /* LD_PRELOAD for the baseline: the user's own entries, if any */
    char *library;      /* the library's real path; `with_library` may name a temporary link */
    const char *rwlock; /* LOCKSHIM_RWLOCK for a lock, or NULL */
    const char *report; /* LOCKSHIM_REPORT for a lock; NULL in every run that is measured */
};

/* Finds the library, and removes the LOCKSHIM_ variables from our own environment. Returns false
 * after a message. */
bool environment_prepare(struct environment *environment);

/* Sets the candidate's variables. The child calls this before it executes the program. */
void environment_enter(const struct environment *environment, const struct candidate *candidate);

/* Whether LD_PRELOAD can hold the library's real path. */
bool environment_is_deployable(const struct environment *environment);

/* Returns the candidate's variables as shell assignments. The caller frees the text. */
char *environment_line(const struct environment *environment, const struct candidate *candidate);

void environment_clear(struct environment *environment);
