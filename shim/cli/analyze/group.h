/* Sums the locks that are instances of one lock in the source, such as a table's buckets. */
#pragma once

#include "shim/cli/model/model.h"

enum grouping {
    GROUP_NONE,
    /* Groups the elements of an array, and heap locks with the same call site. Scripts rely on this
     * grouping, so it must not change. */
    GROUP_STRICTLY,
    /* Also groups any other locks that a reader could tell apart only by their addresses. */
    GROUP_FOR_READING,
};

/* Replaces each group's members in `report->mutexes` by a new row, whose stacks are not sorted.
 * Symbols must be resolved, and each lock's stacks sorted. */
void group_rows(struct report *report, enum grouping grouping);
