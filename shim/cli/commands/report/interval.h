/* A report of running processes over a stretch of time that starts now. */
#pragma once

#include "shim/cli/analyze/view.h"
#include "shim/cli/read/load.h"

/* As report_load, but it reads twice, `watch_ns` apart, and keeps the difference. Fails, having
 * said why, if no process is running. */
enum load_result report_load_over(struct report *report, char *const *paths, uint64_t watch_ns,
                                  const struct view *view);
