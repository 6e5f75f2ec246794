/* The processes that the benchmark starts. None outlives it. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct launch {
    const char *const *argv; /* argv[0] is looked up in PATH */
    char *const *settings;   /* the environment, but for TMPDIR; NULL for none */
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

/* Call first. From then on, a signal to stop takes effect in `child_finish`, as a call to exit, so
 * that the scratch folder is removed. */
void children_prepare(void);

/* Starts it in the scratch folder. */
struct child child_start(struct launch launch);

/* Kills it once it is `limit` seconds old. */
struct ending child_finish(struct child child, double limit);

pid_t spinner_start(void);

void spinner_stop(pid_t spinner);
