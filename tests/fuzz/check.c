#include "tests/fuzz/check.h"

#include <stdio.h>
#include <stdlib.h>

void require(bool condition, const char *failure)
{
    if (condition)
        return;
    fprintf(stderr, "%s\n", failure);
    abort();
}
