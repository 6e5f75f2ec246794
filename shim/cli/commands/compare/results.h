/* What a contest showed, in the form that every format prints. */
#pragma once

#include "shim/cli/commands/compare/contest.h"

struct result {
    const struct entrant *entrant;
    struct summary summary;
    struct ratio ratio;
    double cpu_s; /* the mean of its runs */
    struct ratio cpu_ratio;
    const char *status; /* a few fixed words, such as "better" or "timed out" */
    bool hidden;        /* from people */
};

struct results {
    const struct contest *contest;
    char *command;       /* as shell words */
    char *measure;       /* what was measured, and which way is better */
    struct vector rows;  /* of struct result, the best first */
    char *left_out;      /* a sentence on the rows that people are not shown, or NULL */
    struct vector notes; /* sentences that lead up to the verdict */
    char *verdict;
    const char *outcome;          /* the verdict in a word or two, for scripts */
    bool complete;                /* the verdict says whether a lock helps */
    const struct entrant *winner; /* NULL unless a lock was confirmed */
    char *deploy;                 /* the winner's environment line, or NULL */
};

struct results results_of(const struct contest *contest);
void results_clear(struct results *results);
