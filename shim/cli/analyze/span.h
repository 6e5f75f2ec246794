/* Narrows a report to a span of its time. */
#pragma once

#include "shim/cli/model/model.h"

/* Returns false, with a message, if the report cannot show what happened in `span`. */
bool span_check(struct report *report, struct span span);

/* Replaces the figures and stacks of mutexes and threads by those of the waiting in `span`, and
 * leaves out what has none. Call charge_listed_waits before it, and charge_waits_under_way after.
 */
void span_apply(struct report *report, struct span span);
