/* A table for each workload, with a row for each lock and number of threads. */
#pragma once

#include "bench/simulated/scale/options.h"

/* Returns whether every lock kept mutual exclusion and made progress. */
bool survey_print(const struct options *options);
