/* Whether each sleep is for a lock: by the functions on its stack, or else by its behaviour. */
#pragma once

#include "shim/cli/analyze/resolve.h"
#include "shim/cli/analyze/runtimes.h"

struct verdict {
    enum { UNDECIDED, IS_IDLE, IS_LOCK } nature;
    const struct runtime_function *function; /* NULL if the stack has no known runtime */
    size_t site;                             /* the depth of the first frame of the caller's own */
};

/* One for each of `sleeps`, to be freed. `memory` keeps what stacks have said, so that the next
 * reading of a report need not name them again. */
struct verdict *verdicts_of(struct report *report, const struct vector *sleeps, struct map *memory,
                            symbol_resolver *resolve);
