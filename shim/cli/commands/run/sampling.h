/* Samples the program and its descendants while it runs, for the waits that the library cannot see.
 */
#pragma once

#include "shim/cli/sample/sampler.h"

#include <pthread.h>
#include <semaphore.h>

/* An all-zero struct samples nothing. */
struct sampling {
    struct sampler sampler;
    pthread_t thread;
    sem_t stop;
    bool started;
};

/* Call it with every signal blocked, because the new thread inherits the signal mask. */
void sampling_start(struct sampling *sampling, pid_t child);

/* Call it as soon as the child has been reaped. */
void sampling_stop(struct sampling *sampling);

/* Attaches the samples to the processes in `report`, and appends them to the files that `name`
 * expands to. Adds those files' paths to `written`, which then owns them. */
void sampling_write(struct sampling *sampling, const char *name, struct report *report,
                    struct vector *written);

void sampling_clear(struct sampling *sampling);
