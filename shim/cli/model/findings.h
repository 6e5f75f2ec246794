/* A report's conclusions, as sentences that every format can show. analyze/findings.c writes
 * them. */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdint.h>

struct remark {
    const char *rule; /* the name of the rule that made it, such as "holder" */
    char *text;       /* whole sentences */
};

struct finding {
    const struct mutex *mutex;
    /* The heaviest stack of the function that caused the most waiting, or NULL. */
    const struct stack *holder;
    size_t rank;           /* of `mutex` among those that are shown, from 1 */
    uint64_t wait_ns;      /* includes the waits that are under way */
    char *title;           /* as "Journal::guard: 1.00 s of waiting" */
    struct vector remarks; /* of struct remark, the most important first */
};

void finding_free(void *finding);
