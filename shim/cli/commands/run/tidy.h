/* Transfers live files into their reports while the program runs, so that processes that end
 * without exit() do not leave their live files behind. */
#pragma once

#include "shim/cli/commands/run/rotation.h"
#include "shim/cli/commands/save/transfer.h"

#include <pthread.h>
#include <semaphore.h>

/* The caller sets the first four fields and still owns them. The rest start as zero. */
struct tidier {
    const char *pattern;      /* a glob pattern for every report that the run may write */
    const char *spool;        /* the spool folder (spool.h), or NULL */
    const char *spool_report; /* the report that receives the spool's processes */
    struct transfer transfer;

    struct map earlier;       /* the live files that could not be transferred before the run */
    struct map rounds_by_pid; /* for how many rounds a process has had a live file */
    struct rotation rotation; /* checked at each round */
    struct map by_path;
    struct vector targets;
    pthread_t thread;
    sem_t stop;
    bool started;
};

/* Call it before the run. It transfers the live files that earlier runs left, and returns whether
 * any of their processes remain. */
bool tidy_earlier(struct tidier *tidier);

/* Call it with every signal blocked, because the new thread inherits the signal mask. */
void tidy_start(struct tidier *tidier, pid_t child);

/* Call it as soon as the child has been reaped. It does the last transfer, and warns of any
 * failure. Returns false if some of the spool could not be written to the report. */
bool tidy_finish(struct tidier *tidier);

/* Adds the paths of the run's live files outside the spool to `paths`, which then owns them. */
void tidy_list_live(struct tidier *tidier, struct vector *paths);

/* Waits up to `ns` for the semaphore. The background threads of `run` pause this way, so that they
 * can be stopped at once. */
bool is_posted_within(sem_t *semaphore, uint64_t ns);

void tidy_clear(struct tidier *tidier);
