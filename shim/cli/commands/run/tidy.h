/* Transfers live files into their reports while the program runs, so that processes that end
 * without exit() do not leave their live files behind. */
#pragma once

#include "shim/cli/commands/run/rotation.h"
#include "shim/cli/commands/save/transfer.h"

#include <pthread.h>
#include <semaphore.h>

/* The caller sets the first four fields and still owns them. The rest start as zero. */
struct tidier {
    const char *pattern;      /* for glob: every report that the run may write */
    const char *spool;        /* or NULL */
    const char *spool_report; /* where that goes */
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

/* Before the run: transfers the live files that earlier runs left. Returns whether some of their
 * processes remain.
 */
bool tidy_earlier(struct tidier *tidier);

/* Call it with every signal blocked, because the new thread inherits the signal mask. */
void tidy_start(struct tidier *tidier, pid_t child);

/* As soon as the child has been reaped. Says what it could not transfer, and returns false if some
 * of the spool could not be written. */
bool tidy_finish(struct tidier *tidier);

/* Adds the paths, to be freed, of the run's live files that are not in the spool. */
void tidy_list_live(struct tidier *tidier, struct vector *paths);

/* How a thread of `run` pauses until it is told to stop. */
bool is_posted_within(sem_t *semaphore, uint64_t ns);

void tidy_clear(struct tidier *tidier);
