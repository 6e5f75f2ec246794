/* Means, spreads and ratios of positive measurements. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* All-zero is empty. */
struct series {
    double *values;
    size_t count;
};

/* A field is NaN if there are too few values to compute it. */
struct summary {
    double mean, deviation, least, most;
};

/* How many times better one series is than another. Unknown fields are NaN. */
struct ratio {
    size_t rounds;
    double mean;      /* the geometric mean of the rounds' ratios */
    double low, high; /* the 95% confidence interval of that mean */
    double best;      /* the highest ratio in any round */
};

void series_add(struct series *series, double value);
void series_clear(struct series *series);
struct summary series_summary(const struct series *series);

/* Pairs the values round by round, so that a drift in the machine's speed cancels out. */
struct ratio series_ratio(const struct series *series, const struct series *other,
                          bool lower_is_better);
