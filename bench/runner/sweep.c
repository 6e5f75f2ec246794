#include "bench/runner/sweep.h"

#include "bench/support/plot.h"

#include <err.h>
#include <stdio.h>

enum { POINTS = 8 };

void sweep(const struct benchmark *benchmark, struct row row, struct table *table, const char *path)
{
    static struct plot_point points[MAX_COLUMNS][POINTS];
    struct plot_series series[MAX_COLUMNS];
    struct result results[MAX_COLUMNS];
    row.per_cpu = false;
    for (int point = 0; point < POINTS; point++) {
        char name[32];
        row.threads = 1 << point;
        snprintf(name, sizeof name, "%d threads", row.threads);
        benchmark_row(benchmark, &row, results);
        table_add(table, name, results);
        for (size_t i = 0; i < benchmark->columns.count; i++) {
            points[i][point] = (struct plot_point){(double)row.threads, results[i].speed};
            series[i] = (struct plot_series){benchmark->columns.at[i].name, points[i], POINTS};
        }
    }
    char title[96];
    snprintf(title, sizeof title, "%s, on %ld CPUs", row.name, cpu_count());
    const char *unit =
        row.kind == CLIENT ? "steps per microsecond" : "acquisitions per microsecond";
    struct plot plot = {
        title, {"threads", PLOT_LOG2}, {unit, PLOT_LINEAR}, series, benchmark->columns.count};
    if (!plot_write(&plot, path))
        err(1, "%s", path);
}
