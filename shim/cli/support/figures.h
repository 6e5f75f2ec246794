/* Formats numbers for people to read. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Returned by value, so that a call can be an argument of printf. */
struct figure {
    char text[24];
};

struct figure duration(uint64_t ns);

/* Prints up to ten digits exactly, and a larger number with an exponent. */
struct figure count(uint64_t number);

struct figure percent(double share);

/* Has no decimals, unless it would then be mistaken for none or all. */
struct figure whole_percent(double share);

/* Puts ~ before the figure if it is an estimate. */
struct figure marked(struct figure figure, bool is_estimate);

const char *plural(uint64_t number, const char *ending);
