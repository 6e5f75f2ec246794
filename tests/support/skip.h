/* Criterion is silent about a skipped test. This prints the line that scripts/test collects. */
#pragma once

#include <criterion/criterion.h>
#include <stdio.h>

#define skip_test(format, ...)                                                                     \
    do {                                                                                           \
        fprintf(stderr, "[SKIP] %s::%s: " format "\n", criterion_current_test->category,           \
                criterion_current_test->name, ##__VA_ARGS__);                                      \
        cr_skip_test();                                                                            \
    } while (0)
