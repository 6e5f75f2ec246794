/* One lock's counts of remote memory references (RMRs), and their output as tables and plots. */
#pragma once

#include "bench/simulated/rmr/survey.h"

enum { SIZES = 9, HOLDS = 4 };

static const unsigned sizes[SIZES] = {2, 4, 8, 16, 32, 64, 128, 256, 1024};
static const unsigned holds[HOLDS] = {10, 100, 1000, 10000};

struct results {
    const struct lock *lock;
    unsigned surveyed; /* how many entries of `sizes` were run; at least one */
    struct survey by_size[SIZES];
    struct tally by_hold[HOLDS];
};

/* Prints Markdown on stdout. */
void print_tables(const struct results *results, size_t count);

/* Prints an error and returns false if a file could not be written. */
bool write_plots(const struct results *results, size_t count, const char *folder);
