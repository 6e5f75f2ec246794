/* Computes what happened between two readings of the same processes. */
#pragma once

#include "shim/cli/model/model.h"

/* Subtracts the figures of `earlier` from `report`, which was read `between_ns` later. Call it
 * before view_apply on either. */
void report_subtract(struct report *report, struct report *earlier, uint64_t between_ns);
