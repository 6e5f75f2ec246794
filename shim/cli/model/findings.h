/* What a report comes to, in sentences that every format can show. analyze/findings.c writes them.
 */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdint.h>

struct remark {
    const char *rule; /* the name of the rule that made it, such as "holder" */
    char *text;       /* whole sentences */
};

struct finding {
    const struct mutex *mutex;
    const struct stack *holder; /* the heaviest of the function that caused most waiting; or NULL */
    size_t rank;                /* of `mutex` among those that are shown, from 1 */
    uint64_t wait_ns;           /* with the waits that are still going on */
    char *title;                /* as "Journal::guard: 1.00 s of waiting" */
    struct vector remarks;      /* of struct remark, the most important first */
};

void finding_free(void *finding);
