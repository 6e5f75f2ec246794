/* Runs one workload (a row) once under one lock (a column). */
#pragma once

#include "bench/runner/columns.h"

/* A figure that the row does not give is NaN. */
struct result {
    enum result_state { SKIPPED, FAILED, RAN } state;
    double speed, ratio, fairness, cpu, wait_99_ns;
    double cpu_ratio; /* CPU time for the same work, as a ratio to glibc's */
};

struct result result_without_figures(enum result_state state);

struct run_options {
    long milliseconds;
    bool time_waits;
};

long cpu_count(void);

/* Ends the program if the row's client has not been built. */
void run_require(const struct row *row);

/* Creates the files that the row reads. A failure is not reported here, but the row's runs then
 * fail. */
void run_prepare(const struct row *row);

/* Fills in every figure except the two ratios. */
struct result run_once(const struct row *row, const struct column *column,
                       struct run_options options);
