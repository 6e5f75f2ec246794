/* Means, spreads and ratios of positive measurements. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* All-zero is empty. */
struct series {
    double *values;
    size_t count;
};

/* NaN stands for what too few values cannot tell. */
struct summary {
    double mean, deviation, least, most;
};

/* How many times better one series is than another. NaN as above. */
struct ratio {
    size_t rounds;
    double mean;      /* geometric, of each round's ratio */
    double low, high; /* the 95% confidence interval of that mean */
    double best;      /* of any one round */
};

void series_add(struct series *series, double value);
void series_clear(struct series *series);
struct summary series_summary(const struct series *series);

/* Pairs the values round by round, so that a drift in the machine's speed cancels out. */
struct ratio series_ratio(const struct series *series, const struct series *other,
                          bool lower_is_better);
