/* Times a row under several mutexes in turn, so that each ratio is between runs that shared the
 * machine's mood. */
#pragma once

#include "bench/race/run.h"

enum { MAX_ROUNDS = 99 };

struct benchmark {
    struct columns columns;
    int rounds;
    struct run_options options;
};

/* Fills one result for each column, with medians. A column that failed once has FAILED. */
void benchmark_row(const struct benchmark *benchmark, const struct row *row,
                   struct result *results);
