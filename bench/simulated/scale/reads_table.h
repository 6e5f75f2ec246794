/* The table of --rwlock. */
#pragma once

#include "bench/simulated/scale/options.h"

/* Returns false if a lock failed. */
bool reads_table_print(const struct options *options);
