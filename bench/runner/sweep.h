/* Times one row with 1 to 128 threads. */
#pragma once

#include "bench/runner/benchmark.h"
#include "bench/runner/table.h"

/* Adds a row to the table for each thread count, and writes the plot to `path`. */
void sweep(const struct benchmark *benchmark, struct row row, struct table *table,
           const char *path);
