/* Runs a program for a test. Anything that goes wrong in the harness itself fails the test. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* A NULL-terminated list of strings, for `argv` and `env`. */
#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

struct launch {
    const char *const *argv; /* argv[0] is looked up in PATH */
    /* NAME=value entries that add to or override the test's environment. LD_PRELOAD, LOCKSHIM_* and
     * DEBUGINFOD_* are not inherited. */
    const char *const *env;
    const char *input;     /* all of stdin; NULL for none */
    const char *directory; /* NULL for the test's scratch folder */
    unsigned timeout_s;    /* 0 for the default of 20 s */
};

struct process {
    pid_t pid; /* leads a process group of its own */
    int out, err;
    double deadline;
};

struct outcome {
    int exit_code; /* -1 if a signal ended it; 127 if it could not be started */
    int signal;    /* 0 if it exited */
    bool timed_out;
    const char *out, *err; /* valid until the test ends */
};

struct process process_start(struct launch launch);

/* Waits for the program or its time-out, then kills whatever is left of its process group. */
struct outcome process_finish(struct process process);

struct outcome process_run(struct launch launch);

/* As `process_run`, and fails the test unless the program exits with 0. */
struct outcome process_run_ok(struct launch launch);

/* Describes how the program ended and what it wrote on stderr, for a failure message. */
const char *outcome_describe(struct outcome outcome);

/* Skips the test unless it can mount file systems in a user namespace. A chroot and many containers
 * forbid that. */
void skip_unless_mounts_work(void);
