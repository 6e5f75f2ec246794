#include "bench/simulated/rmr/results.h"

#include "bench/simulated/rmr/allocate.h"
#include "bench/support/plot.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

/* Fills in a lock's line, and returns how many points it has. */
typedef size_t trace(const struct results *, struct plot_point *);

struct figure {
    const char *file;
    trace *trace;
    struct plot plot;
};

static size_t dsm_means(const struct results *results, struct plot_point *points)
{
    for (unsigned i = 0; i < results->surveyed; i++) {
        if (results->by_size[i].all.costs[DSM].unbounded)
            return 0;
        points[i] = (struct plot_point){sizes[i], survey_mean(&results->by_size[i], DSM)};
    }
    return results->surveyed;
}

static size_t cc_means(const struct results *results, struct plot_point *points)
{
    for (unsigned i = 0; i < results->surveyed; i++)
        points[i] = (struct plot_point){sizes[i], survey_mean(&results->by_size[i], CC)};
    return results->surveyed;
}

static size_t dsm_by_hold(const struct results *results, struct plot_point *points)
{
    for (unsigned i = 0; i < HOLDS; i++)
        points[i] = (struct plot_point){holds[i], (double)results->by_hold[i].costs[DSM].worst};
    return HOLDS;
}

static const struct figure figures[] = {
    {"rmr-dsm.svg",
     dsm_means,
     {.title = "DSM: the locks that spin locally",
      .x = {"Processes", PLOT_LOG2},
      .y = {"Mean RMRs a passage", PLOT_LINEAR}}},
    {"rmr-cc.svg",
     cc_means,
     {.title = "CC: every lock",
      .x = {"Processes", PLOT_LOG2},
      .y = {"Mean RMRs a passage", PLOT_LOG10}}},
    {"rmr-hold.svg",
     dsm_by_hold,
     {.title = "DSM: remote spinning grows with the hold",
      .x = {"Steps in the critical section", PLOT_LOG10},
      .y = {"RMRs in the worst passage", PLOT_LOG10}}},
};

static bool write_figure(const struct figure *figure, const struct results *results, size_t count,
                         const char *path)
{
    _Static_assert(HOLDS <= SIZES, "a line has room for either");
    struct plot_point *points = allocate_zeroed(count * SIZES, sizeof *points);
    struct plot_series *series = allocate_zeroed(count, sizeof *series);
    struct plot plot = figure->plot;
    plot.series = series;
    plot.count = count;
    for (size_t i = 0; i < count; i++) {
        struct plot_point *line = &points[i * SIZES];
        size_t length = figure->trace(&results[i], line);
        series[i] = (struct plot_series){results[i].lock->name, line, length};
    }
    bool written = plot_write(&plot, path);
    if (!written)
        fprintf(stderr, "rmr: cannot write %s: %s\n", path, strerror(errno));
    free(series);
    free(points);
    return written;
}

bool write_plots(const struct results *results, size_t count, const char *folder)
{
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++) {
        /* A path that is truncated here still exceeds PATH_MAX, so opening it fails. */
        char path[PATH_MAX + 1];
        snprintf(path, sizeof path, "%s/%s", folder, figures[i].file);
        if (!write_figure(&figures[i], results, count, path))
            return false;
    }
    return true;
}
