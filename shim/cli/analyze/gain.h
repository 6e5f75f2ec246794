/* Estimates how many times faster a process would run if nobody waited for one of its locks. */
#pragma once

#include "shim/cli/model/model.h"

/* Sets `gain` in each row that is shown. Their timelines must be sorted. */
void gain_estimate(struct report *report);
