/* What a comparison showed, in the form that every format prints. */
#pragma once

#include "shim/cli/commands/compare/comparison.h"

struct result {
    const struct candidate *candidate;
    struct summary summary;
    struct ratio ratio;
    double cpu_s; /* the mean of its runs */
    struct ratio cpu_ratio;
    const char *status; /* a few fixed words, such as "better" or "timed out" */
    bool hidden;        /* left out of the text and Markdown tables */
};

struct results {
    const struct comparison *comparison;
    char *command;       /* as shell words */
    char *measure;       /* what was measured, and which way is better */
    struct vector rows;  /* of struct result, the best first */
    char *left_out;      /* a sentence that counts the hidden rows, or NULL */
    struct vector notes; /* sentences that lead up to the verdict */
    char *verdict;
    const char *outcome;            /* the verdict in a word or two, for scripts */
    bool complete;                  /* the verdict says whether a lock helps */
    const struct candidate *winner; /* NULL unless a lock was confirmed */
    char *deploy;                   /* the winner's environment line, or NULL */
};

struct results results_of(const struct comparison *comparison);
void results_clear(struct results *results);
