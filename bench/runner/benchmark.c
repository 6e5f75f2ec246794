#include "bench/runner/benchmark.h"

#include "bench/runner/child.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A ratio above 1 is better, so the ratio of a waiting time is inverted. */
static double ratio(const struct row *row, const struct result *run, const struct result *baseline)
{
    if (baseline->state != RAN)
        return NAN;
    return row->kind == LOW_RATE ? baseline->wait_99_ns / run->wait_99_ns
                                 : run->speed / baseline->speed;
}

static double cpu_ratio(const struct result *run, const struct result *baseline)
{
    if (baseline->state != RAN)
        return NAN;
    return (run->cpu / run->speed) / (baseline->cpu / baseline->speed);
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(const struct result *runs, int count, size_t field)
{
    double values[MAX_ROUNDS];
    for (int i = 0; i < count; i++) {
        memcpy(&values[i], (const char *)&runs[i] + field, sizeof *values);
        if (isnan(values[i]))
            return NAN;
    }
    qsort(values, (size_t)count, sizeof *values, by_value);
    return (values[count / 2] + values[(count - 1) / 2]) / 2;
}

static struct result summarise(const struct result *runs, int count)
{
    for (int i = 0; i < count; i++)
        if (runs[i].state != RAN)
            return result_without_figures(runs[i].state);
#define MEDIAN(field) .field = median(runs, count, offsetof(struct result, field))
    return (struct result){
        .state = RAN,
        MEDIAN(speed),
        MEDIAN(ratio),
        MEDIAN(fairness),
        MEDIAN(cpu),
        MEDIAN(wait_99_ns),
        MEDIAN(cpu_ratio),
    };
}

void benchmark_row(const struct benchmark *benchmark, const struct row *row, struct result *results)
{
    static struct result runs[MAX_COLUMNS][MAX_ROUNDS];
    memset(runs, 0, sizeof runs);
    run_prepare(row);
    pid_t neighbour = row->surroundings == BUSY_NEIGHBOUR ? spinner_start() : 0;
    for (int round = 0; round < benchmark->rounds; round++) {
        for (size_t i = 0; i < benchmark->columns.count; i++) {
            const struct column *column = &benchmark->columns.at[i];
            if (!column_applies(column, row))
                continue;
            struct result *run = &runs[i][round];
            *run = run_once(row, column, benchmark->options);
            run->ratio = ratio(row, run, &runs[0][round]);
            run->cpu_ratio = cpu_ratio(run, &runs[0][round]);
        }
    }
    if (neighbour)
        spinner_stop(neighbour);
    for (size_t i = 0; i < benchmark->columns.count; i++)
        results[i] = summarise(runs[i], benchmark->rounds);
}
