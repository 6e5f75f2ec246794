/* Narrows a report to a span of its time. */
#pragma once

#include "shim/cli/report/model.h"

/* Returns false, having said why, if the report cannot tell what happened in `span`. */
bool span_check(struct report *report, struct span span);

/* Replaces the figures and stacks of mutexes and threads by those of the long waits that overlap
 * `span`, and leaves out what has none. Totals get the part of each wait that is within it. */
void span_apply(struct report *report, struct span span);
