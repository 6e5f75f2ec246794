/* From paths to a report that is ready to print. */
#pragma once

#include "shim/cli/analyze/view.h"

enum load_result {
    LOAD_WHOLE,
    LOAD_PARTIAL, /* a live file was left out; the rest can be shown */
    LOAD_FAILED,  /* a report file was refused, or nothing was read */
};

/* Fills an empty `report` from `paths`, which end with NULL, and from the live files beside them,
 * then applies `view` unless that is NULL. Causes and warnings go through say(). Whatever the
 * result, the caller clears the report. */
enum load_result report_load(struct report *report, char *const *paths, const struct view *view);
