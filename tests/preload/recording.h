/* Helpers for the recorder's test suites. A "subject" is a program in subjects/, whose contention
 * is known. */
#pragma once

#include "tests/preload/cases.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

/* For the head of a loop over a JSON array. Leaves `item` NULL if the loop runs to its end. */
#define EACH(array, item)                                                                          \
    size_t item##_at = 0;                                                                          \
    ((item) = json_array_get(array, item##_at));                                                   \
    item##_at++

/* Each of `names` under each main lock, with the report on. */
struct criterion_test_params recording_cases(const char *const *names);

/* Starts a subject without preload_run's checks. Use it if the subject may not exit normally, or if
 * the library may print warnings. */
struct process recording_start(struct setting setting, const char *const *argv);

/* Returns the span that the subject printed under `name` with print_span. */
struct span measured(struct outcome outcome, const char *name);
struct span span_sum(struct span a, struct span b);

/* The mutex of that name in the merged report. */
json_t *merged_mutex(const char *name);

/* The one line in REPORT of that type whose `key` is `value`. */
json_t *line_with(const char *type, const char *key, json_int_t value);

/* Sums `count` and `wait_ns` over the stacks that have `function` among their first `frames`
 * frames. */
json_t *charged_to(const json_t *stacks, const char *function, size_t frames);

void expect_number(const json_t *object, const char *key, json_int_t wanted);

/* Expects the field to be within 20% of the span. */
void expect_time(const json_t *object, const char *key, struct span span);

size_t live_files(void);
