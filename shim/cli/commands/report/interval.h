/* `report --for`: a report of running processes, over an interval that starts now. */
#pragma once

#include "shim/cli/analyze/view.h"
#include "shim/cli/read/load.h"

/* Like report_load, but reads twice, `watch_ns` apart, and keeps the difference. Fails with a
 * message if no process is running. */
enum load_result report_load_over(struct report *report, char *const *paths, uint64_t watch_ns,
                                  const struct view *view);
