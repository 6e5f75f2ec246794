#include "tests/unit/fuzz/check.h"

#include "shim/cli/read/saved.h"

#include <stdio.h>
#include <stdlib.h>

void require(bool condition, const char *failure)
{
    if (condition)
        return;
    fprintf(stderr, "%s\n", failure);
    abort();
}

/* Replaces the real function, which would link in the code that reads symbols. */
bool saved_take(struct report *report, const json_t *line)
{
    (void)report, (void)line;
    require(false, "a live file gave a line of saved names");
    return false;
}
