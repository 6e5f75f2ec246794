/* What the suites of `lockshim compare` share. Their programs are shell scripts that behave
 * according to their lock, so that no result depends on the machine's speed. */
#pragma once

#include "tests/cli/common.h"

/* Begins a script: $lock is its candidate's name, and $run counts that candidate's runs from 1. */
#define KNOWS_LOCK                                                                                 \
    "lock=${LOCKSHIM_LOCK:-glibc}${LOCKSHIM_BARGE:++barge}; echo $lock >>order; run=0; "           \
    "while read -r name; do [ $name != $lock ] || run=$((run + 1)); done <order; "

#define SCORE "--metric", "score ([0-9.]+)"

#define compare_script(script, ...) lockshim("compare", __VA_ARGS__, "--", "sh", "-c", (script))
#define compare_json(script, ...) parse(compare_script(script, "--export-json=-", __VA_ARGS__))

static inline json_t *row_of(const json_t *root, const char *lock)
{
    size_t index = 0;
    while (strcmp(string_of(element(root, "results", index), "lock"), lock) != 0)
        index++;
    return element(root, "results", index);
}

static inline void expect_status(const json_t *root, const char *lock, const char *status)
{
    expect_equal(string_of(row_of(root, lock), "status"), status);
}
