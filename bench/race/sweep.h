/* One row at 1 to 128 threads. */
#pragma once

#include "bench/race/race.h"
#include "bench/race/table.h"

/* Adds each size to the table, and writes the plot to `path`. */
void sweep(const struct race *race, struct row row, struct table *table, const char *path);
