/* Samples the program and its descendants while it runs, for the waits that the library cannot see.
 */
#pragma once

#include "shim/cli/sample/sampler.h"

#include <pthread.h>
#include <semaphore.h>

/* All-zero samples nothing. */
struct sampling {
    struct sampler sampler;
    pthread_t thread;
    sem_t stop;
    bool started;
};

/* With every signal blocked, as the thread must have them. */
void sampling_start(struct sampling *sampling, pid_t child);

/* As soon as the child has been reaped. */
void sampling_stop(struct sampling *sampling);

/* Joins the samples to the processes in `report`, and appends them to the files that `name` stands
 * for. Adds the paths of those, to be freed, to `written`. */
void sampling_write(struct sampling *sampling, const char *name, struct report *report,
                    struct vector *written);

void sampling_clear(struct sampling *sampling);
