/* What happened between two readings of the same processes. */
#pragma once

#include "shim/cli/model/model.h"

/* Takes the figures of `earlier` out of `report`, which was read `between_ns` after it. Neither may
 * have had a view applied. */
void report_subtract(struct report *report, struct report *earlier, uint64_t between_ns);
