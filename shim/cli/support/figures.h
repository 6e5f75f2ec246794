/* Numbers as people read them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Returned by value, so that a call can be an argument of printf. */
struct figure {
    char text[24];
};

struct figure duration(uint64_t ns);

/* Exact while it fits ten columns. */
struct figure count(uint64_t number);

struct figure percent(double share);

/* With a ~ in front if it is an estimate. */
struct figure marked(struct figure figure, bool is_estimate);

const char *plural(uint64_t number, const char *ending);
