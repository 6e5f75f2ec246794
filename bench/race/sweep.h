/* Times one row with 1 to 128 threads. */
#pragma once

#include "bench/race/benchmark.h"
#include "bench/race/table.h"

/* Adds each size to the table, and writes the plot to `path`. */
void sweep(const struct benchmark *benchmark, struct row row, struct table *table,
           const char *path);
