/* Times a row under several mutexes in turn, so that each ratio is between runs that saw the same
 * load on the machine. */
#pragma once

#include "bench/runner/run.h"

enum { MAX_ROUNDS = 99 };

struct benchmark {
    struct columns columns;
    int rounds;
    struct run_options options;
};

/* Fills one result for each column with the medians over the rounds. A column's state is FAILED if
 * any of its runs failed. */
void benchmark_row(const struct benchmark *benchmark, const struct row *row,
                   struct result *results);
