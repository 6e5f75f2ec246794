#include "shim/cli/commands/compare/statistics.h"

#include "shim/cli/support/memory.h"

#include <math.h>
#include <stdlib.h>

void series_add(struct series *series, double value)
{
    series->values = must(reallocarray(series->values, series->count + 1, sizeof value));
    series->values[series->count++] = value;
}

void series_clear(struct series *series)
{
    free(series->values);
    *series = (struct series){0};
}

struct summary series_summary(const struct series *series)
{
    struct summary summary = {series->count ? 0 : NAN, NAN, NAN, NAN};
    double squares = 0;
    for (size_t i = 0; i < series->count; i++) {
        double value = series->values[i], step = value - summary.mean;
        summary.mean += step / (double)(i + 1);
        squares += step * (value - summary.mean);
        summary.least = fmin(summary.least, value);
        summary.most = fmax(summary.most, value);
    }
    if (series->count > 1)
        summary.deviation = sqrt(squares / (double)(series->count - 1));
    return summary;
}

/* The 97.5th percentile of Student's t distribution. The formula that is used beyond the table is
 * accurate to 0.2%. */
static double student_t(size_t degrees_of_freedom)
{
    static const double table[] = {NAN,   12.706, 4.303, 3.182, 2.776, 2.571,
                                   2.447, 2.365,  2.306, 2.262, 2.228};
    return degrees_of_freedom < LENGTH(table) ? table[degrees_of_freedom]
                                              : 1.96 + 2.4 / ((double)degrees_of_freedom - 1);
}

struct ratio series_ratio(const struct series *series, const struct series *other,
                          bool lower_is_better)
{
    /* In logarithms, twice as fast and half as fast are equally far from no difference. */
    struct series logs = {0};
    for (size_t i = 0; i < series->count && i < other->count; i++) {
        double gain = log(series->values[i]) - log(other->values[i]);
        series_add(&logs, lower_is_better ? -gain : gain);
    }
    struct summary gain = series_summary(&logs);
    size_t rounds = logs.count;
    series_clear(&logs);
    double margin = rounds ? student_t(rounds - 1) * gain.deviation / sqrt((double)rounds) : NAN;
    return (struct ratio){rounds, exp(gain.mean), exp(gain.mean - margin), exp(gain.mean + margin),
                          exp(gain.most)};
}
