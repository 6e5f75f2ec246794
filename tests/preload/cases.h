/* Builds a parameterised test's cases. Each is something to run and a setting to run it under. */
#pragma once

#include "tests/preload/preload.h"

#include <criterion/parameterized.h>

struct test_case {
    char name[32];
    struct setting setting;
};

/* Every one of `names` under every one of `locks`, with the wait policy and report of `rest`. */
struct criterion_test_params cases_cross(const char *const *names, const char *const *locks,
                                         struct setting rest);

/* Like cases_cross, but only `main_locks` get every name. Each other lock gets about an eighth of
 * the names, and at least one. Use it for a setting whose code is the same under every lock. */
struct criterion_test_params cases_share(const char *const *names, const char *const *locks,
                                         const char *const *main_locks, struct setting rest);

/* The names on `lock_list`, then NULL. */
const char *const *every_lock(void);

/* The locks that can be used with barging. */
const char *const *bargeable_locks(void);

/* For runs too long to repeat under every lock: one of each design. */
#define MAIN_LOCKS LIST("hybrid", "mcs", "glibc")

/* The locks that keep glibc's meaning of `__lock`, and sleep on it as a futex. */
#define LOCK_WORD_LOCKS LIST("hybrid", "glibc")
