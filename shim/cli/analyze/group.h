/* Sums the locks that are instances of one lock in the source, such as a table's buckets. */
#pragma once

#include "shim/cli/model/model.h"

enum grouping {
    GROUP_NONE,
    /* The elements of an array, and heap locks with the same call site. Scripts rely on these. */
    GROUP_STRICTLY,
    /* Also whatever else a reader could tell apart only by an address. */
    GROUP_FOR_READING,
};

/* Replaces the members in `report->mutexes` by new rows, whose stacks are not sorted. Needs
 * symbols, and each lock's stacks in order. */
void group_rows(struct report *report, enum grouping grouping);
