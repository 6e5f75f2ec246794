/* Decides whether each sleep is for a lock, by the functions on its stack or else by its
 * behaviour. */
#pragma once

#include "shim/cli/analyze/resolve.h"
#include "shim/cli/analyze/runtimes.h"

struct verdict {
    enum { UNDECIDED, IS_IDLE, IS_LOCK } nature;
    const struct runtime_function *function; /* NULL if the stack has no known runtime */
    size_t site;                             /* the depth of the first frame outside the runtime */
};

/* Returns an array with a verdict for each of `sleeps`, which the caller frees. `cache` keeps the
 * result for each stack, so that the next reading of the report need not resolve it again. */
struct verdict *verdicts_of(struct report *report, const struct vector *sleeps, struct map *cache,
                            symbol_resolver *resolve);
