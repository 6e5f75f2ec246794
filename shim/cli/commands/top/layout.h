/* One refresh as lines of text, the same on a screen and in a pipe. */
#pragma once

#include "shim/cli/commands/top/watch.h"

/* The number of lines that are not rows: the summary, the activity, the heading, "and N more" and
 * the legend. */
enum { FIXED_LINES = 5 };

struct layout {
    struct vector lines; /* strings, to be freed, that are safe to print and fit the columns */
    size_t heading;      /* the line with the columns' titles, or SIZE_MAX */
};

/* Deadlocks and mutexes share `rows` lines. */
struct layout layout_refresh(struct watch *watch, size_t columns, size_t rows);
