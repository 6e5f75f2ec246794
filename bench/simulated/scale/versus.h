/* One lock against the glibc model, over sizes, nodes, loads and wake-up times. */
#pragma once

#include "bench/simulated/scale/options.h"

/* Returns whether both locks kept mutual exclusion and made progress. */
bool versus_print(const struct options *options);
