/* A report file that processes are added to, each at most once.
 *
 * A command holds an exclusive flock while it adds processes, so no other command can add the same
 * process between the check and the write. The library takes no lock, but appends only its own
 * process. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>

/* Initialise `path`, and zero the rest. What has been scanned is remembered when the file is closed
 * and opened again. */
struct target {
    char *path;
    bool is_open, unsynced;
    int fd;
    FILE *reading; /* NULL unless it is a regular file */
    ino_t inode;
    off_t scanned;
    struct map by_run, latest_by_pid;
    struct vector runs;
};

/* What target_open does if another command has locked the file: wait for the lock, fail with
 * EWOULDBLOCK, or continue without the lock. */
enum target_lock { LOCK_WAITING, LOCK_IF_FREE, LOCK_OPTIONAL };

/* These four return 0 or an errno. */

/* Opens and locks the file, unless it is already open. If root creates the file and `like` is not
 * NULL, the file gets the owner in `like`. */
int target_open(struct target *target, enum target_lock lock, const struct stat *like);

/* Appends those of one process's lines that the file lacks: all, none, or the rest of an append
 * that was interrupted. */
int target_add(struct target *target, const char *lines);

/* Appends lines that belong to no process. */
int target_append(struct target *target, const char *lines);

int target_sync(struct target *target);

/* Returns the wall-clock start time of the latest run of `pid` in the open file, or 0. */
uint64_t target_latest_start(struct target *target, uint32_t pid);

void target_close(struct target *target);

/* Frees `path` too. */
void target_clear(struct target *target);
