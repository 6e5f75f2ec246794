/* Starts and waits for the benchmark's child processes. No child outlives the benchmark. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct launch {
    const char *const *argv; /* argv[0] is looked up in PATH */
    char *const *settings;   /* the whole environment except TMPDIR; NULL for none */
    bool one_cpu;
    bool noisy; /* its stderr is shown only if it fails */
};

struct child {
    pid_t pid;
    int out, err;
    bool noisy;
    double began;
};

struct ending {
    bool succeeded;
    double wall, cpu; /* in seconds */
    char out[128];    /* the start of its stdout */
};

/* Call this before starting any child. It blocks the termination signals, which `child_finish` then
 * turns into a call to exit, so that the scratch folder is removed. */
void children_prepare(void);

/* Starts the child in the scratch folder. */
struct child child_start(struct launch launch);

/* Waits for the child, and kills it if it is still running `limit` seconds after its start. */
struct ending child_finish(struct child child, double limit);

/* A spinner is a process that only keeps one CPU busy. */
pid_t spinner_start(void);

void spinner_stop(pid_t spinner);
