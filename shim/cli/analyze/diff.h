/* Pairs the mutexes of two reports, which may come from different builds and locks. */
#pragma once

#include "shim/cli/analyze/view.h"
#include "shim/cli/model/diff.h"

/* Both reports must show every mutex, and must outlive the result. */
struct diff diff_make(const struct report *old, const struct report *new, const struct view *view);

void diff_clear(struct diff *diff);
