/* From paths to a report in memory. */
#pragma once

#include "shim/cli/model/model.h"

enum load_result {
    LOAD_WHOLE,
    LOAD_PARTIAL, /* a live file was left out; the rest can be shown */
    LOAD_FAILED,  /* a report file was refused, or nothing was read */
};

/* Fills an empty `report` from `paths`, which end with NULL, and from the live files beside them.
 * Causes and warnings go through say(). Whatever the
 * result, the caller clears the report. */
enum load_result report_load(struct report *report, char *const *paths);
