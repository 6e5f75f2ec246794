/* Runs a program for a test. Anything that goes wrong in the harness itself fails the test. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* A NULL-terminated list of strings, for `argv` and `env`. */
#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

struct launch {
    const char *const *argv; /* argv[0] is looked up in PATH */
    /* NAME=value entries, laid over the test's environment less LD_PRELOAD, LOCKSHIM_* and
     * DEBUGINFOD_*. */
    const char *const *env;
    const char *input;     /* all of stdin; NULL for none */
    const char *directory; /* NULL for the test's scratch folder */
    unsigned timeout_s;    /* 0 for 20 */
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
    const char *out, *err; /* last until the test ends */
};

struct process process_start(struct launch launch);

/* Waits for the program or its time-out, then kills whatever is left of its process group. */
struct outcome process_finish(struct process process);

struct outcome process_run(struct launch launch);

/* As `process_run`, and fails the test unless the program exits with 0. */
struct outcome process_run_ok(struct launch launch);

/* How it ended and what it wrote on stderr, for a failure message. */
const char *outcome_describe(struct outcome outcome);

/* A chroot, and many a container, refuses the user namespace in which a test may act as root. */
void skip_unless_mounts_work(void);
