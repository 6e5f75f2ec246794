/* Line plots, written as SVG. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum plot_scale { PLOT_LINEAR, PLOT_LOG2, PLOT_LOG10 };

/* A linear axis includes zero. Each axis grows to hold the data. */
struct plot_axis {
    const char *label;
    enum plot_scale scale;
};

struct plot_point {
    double x, y;
};

/* Points are joined in the order given. A point that the axes cannot show, such as NaN or zero on a
 * logarithmic scale, is left out. A series's index in the plot's array chooses its colour and
 * marker. An empty series is not drawn but keeps its index, so related plots can use matching
 * styles. */
struct plot_series {
    const char *name;
    const struct plot_point *points;
    size_t count;
};

struct plot {
    const char *title;
    struct plot_axis x, y;
    const struct plot_series *series;
    size_t count;
};

/* Returns false, with errno set, if the file could not be written. */
bool plot_write(const struct plot *plot, const char *path);
