#include "shim/cli/model/timeline.h"

#include "shim/cli/model/waits.h"

#include <stdlib.h>

void timeline_add(struct timeline *timeline, struct slice slice)
{
    if (timeline->count == timeline->capacity) {
        timeline->capacity = 2 * timeline->capacity + 1;
        timeline->slices = must(reallocarray(timeline->slices, timeline->capacity, sizeof slice));
    }
    timeline->slices[timeline->count++] = slice;
}

struct slice timeline_total(const struct timeline *timeline)
{
    struct slice total = {0};
    for (size_t i = 0; i < timeline->count; i++) {
        total.wait_ns = saturating_add(total.wait_ns, timeline->slices[i].wait_ns);
        total.waits = saturating_add(total.waits, timeline->slices[i].waits);
    }
    return total;
}

bool timeline_clip(struct timeline *timeline, const struct span *span)
{
    bool divided = false;
    size_t kept = 0;
    for (size_t i = 0; i < timeline->count; i++) {
        struct slice slice = timeline->slices[i];
        uint64_t within_ns = span_overlap(*span, slice.at_ns, slice.length_ns);
        if (within_ns == 0)
            continue;
        divided |= within_ns < slice.length_ns;
        timeline->slices[kept++] = (struct slice){
            .process = slice.process,
            .at_ns = larger(slice.at_ns, span->from_ns),
            .length_ns = within_ns,
            .wait_ns = at_same_rate(slice.wait_ns, slice.length_ns, within_ns),
            .waits = at_same_rate(slice.waits, slice.length_ns, within_ns),
        };
    }
    timeline->count = kept;
    return divided;
}

static int earliest_first(const void *left, const void *right)
{
    const struct slice *a = left, *b = right;
    return ascending(a->at_ns, b->at_ns) ?: ascending(a->wait_ns, b->wait_ns);
}

void timeline_sort(struct timeline *timeline)
{
    if (timeline->count > 1)
        qsort(timeline->slices, timeline->count, sizeof *timeline->slices, earliest_first);
}
