/* Runs programs under the library that was just built, and reads what they leave. */
#pragma once

#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <jansson.h>

/* Above the time-out of any one program, which gives the better message. */
#define SUITE_TIMEOUT_S 120

#define PRELOAD "LD_PRELOAD=" SHIM_PATH

/* The report's name in the scratch folder. */
#define REPORT "report.jsonl"

/* Criterion copies it to a test's process, so only that process may set a pointer. */
struct setting {
    char lock[32];
    char wait[8];   /* empty for the default */
    char rwlock[8]; /* the same */
    bool report, barge, eager;
    bool sandboxed;        /* it may be unable to write at exit, and leave only a live file */
    const char *complaint; /* how the one other line that the library must print begins */
};

/* `lock` with nothing else set. */
struct setting setting_for(const char *lock);

struct setting setting_with_report(const char *lock);

const char *setting_describe(struct setting setting);

/* Sets `launch.env` and runs it. Fails the test unless the program exits with 0, and the library
 * was loaded with this setting in force. */
struct outcome preload_run(struct setting setting, struct launch launch);

/* The paths of a program from tests/fixtures/programs, and of one from subjects/. */
const char *program_path(const char *name);
const char *subject_path(const char *name);

/* An array of a report file's lines of one type. Fails the test if any line is malformed. */
json_t *report_lines(const char *path, const char *type);

/* What `lockshim report --format json` makes of REPORT. */
json_t *report_merged(void);

/* These fail the test if the field is missing or of another type. */
json_int_t number_field(const json_t *object, const char *key);
const char *string_field(const json_t *object, const char *key);
