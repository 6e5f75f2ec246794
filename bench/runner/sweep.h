/* Times one row with 1 to 128 threads. */
#pragma once

#include "bench/runner/benchmark.h"
#include "bench/runner/table.h"

/* Adds each size to the table, and writes the plot to `path`. */
void sweep(const struct benchmark *benchmark, struct row row, struct table *table,
           const char *path);
