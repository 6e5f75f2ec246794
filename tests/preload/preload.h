/* Runs programs under the library that was just built, and reads their reports. */
#pragma once

#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <jansson.h>

/* This exceeds any one program's time-out, whose failure message is more useful. */
#define SUITE_TIMEOUT_S 120

#define PRELOAD "LD_PRELOAD=" SHIM_PATH

/* The report's name in the scratch folder. */
#define REPORT "report.jsonl"

/* Criterion copies this to the test's process, so only that process may set the pointer. */
struct setting {
    char lock[32];
    char wait[8];   /* empty for the default */
    char rwlock[8]; /* empty for the default */
    bool report, barge, eager;
    /* the program may be unable to write its report at exit, and leave only a live file */
    bool sandboxed;
    const char *warning; /* the start of the one warning that the library must print, or NULL */
};

/* `lock` with nothing else set. */
struct setting setting_for(const char *lock);

struct setting setting_with_report(const char *lock);

const char *setting_describe(struct setting setting);

/* Sets `launch.env` and runs the program. Fails the test unless the program exits with 0, and the
 * library was loaded with this setting in force. */
struct outcome preload_run(struct setting setting, struct launch launch);

/* Runs the program with and without the library. It must print the same `lines` lines each time. */
void expect_same_as_glibc(struct setting setting, const char *const *argv, size_t lines);

/* The paths of a program from tests/fixtures/programs, and of one from subjects/. */
const char *program_path(const char *name);
const char *subject_path(const char *name);

/* An array of a report file's lines of one type. Fails the test if any line is malformed. */
json_t *report_lines(const char *path, const char *type);

/* Returns the parsed output of `lockshim report --format json` for REPORT. */
json_t *report_merged(void);

/* These fail the test if the field is missing or of another type. */
json_int_t number_field(const json_t *object, const char *key);
const char *string_field(const json_t *object, const char *key);
