/* What the suites of the command share. The programs' paths are macros, from meson.build. */
#pragma once

#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <jansson.h>
#include <string.h>

enum { TIMEOUT_S = 60 };

#define lockshim(...) process_run((struct launch){.argv = LIST(LOCKSHIM, __VA_ARGS__)})

/* Runs in the scratch folder with the command as $0, and must succeed. */
struct outcome shell(const char *script);

void expect_exit(struct outcome outcome, int code);
void expect_in(const char *text, const char *part);
void expect_not_in(const char *text, const char *part);
void expect_equal(const char *text, const char *expected);
void expect_within_100_columns(const char *text);

/* The output of a run that must have succeeded. */
json_t *parse(struct outcome outcome);
json_t *report_json(const char *path);

json_t *element(const json_t *object, const char *key, size_t index);
size_t size_of(const json_t *object, const char *key);
long long number_of(const json_t *object, const char *key);

/* "(null)" for JSON's null. */
const char *string_of(const json_t *object, const char *key);

/* A field that is an object or an array. */
json_t *part_of(const json_t *object, const char *key);

/* Any field, as compact JSON. */
const char *json_of(const json_t *object, const char *key);

/* Prints the value of a Python expression in `rows`, the report as a real CSV reader sees it. */
const char *from_csv(const char *path, const char *expression);
