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

/* All-zero but for `path` at first. It remembers what it has read from one opening to the next. */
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

enum target_lock { LOCK_WAITING, LOCK_IF_FREE, LOCK_OPTIONAL };

/* These four return 0 or an errno. */

/* Gives EWOULDBLOCK for LOCK_IF_FREE. If it makes the file, that gets the owner of `like`, unless
 * NULL. Does nothing if it is open. */
int target_open(struct target *target, enum target_lock lock, const struct stat *like);

/* Appends those of one process's lines that the file lacks: all, none, or the rest of an append
 * that was interrupted. */
int target_add(struct target *target, const char *lines);

/* Appends lines that belong to no process. */
int target_append(struct target *target, const char *lines);

int target_sync(struct target *target);

/* The start of the latest run of `pid` in the open file, by the wall clock; or 0. */
uint64_t target_latest_start(struct target *target, uint32_t pid);

void target_close(struct target *target);

/* Frees `path` too. */
void target_clear(struct target *target);
