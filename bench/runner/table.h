/* Prints a group's results as they come: a line for each row and column, or, if brief, a line of
 * ratios for each row. A brief cell is the ratio of speed, a slash, and the ratio of CPU time. */
#pragma once

#include "bench/runner/run.h"

struct table {
    const struct columns *columns;
    bool brief;
    int rows;
    /* Sums of the ratios' logarithms. A skipped row makes a column's sums NaN, so that it prints no
     * mean: a mean over fewer rows would not be comparable. */
    double log_sums[MAX_COLUMNS], cpu_log_sums[MAX_COLUMNS];
    bool failed[MAX_COLUMNS];
};

struct table table_start(const struct columns *columns, const struct group *group, bool brief);

void table_add(struct table *table, const char *name, const struct result *results);

/* Prints each column's geometric means. */
void table_finish(const struct table *table);

/* How many decimals a ratio is printed with. */
int ratio_decimals(double ratio);
