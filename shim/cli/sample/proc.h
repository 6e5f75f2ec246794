/* Reads what /proc says of another process. None of this stops or signals the process. */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* proc_open_process opens /proc/PID. The other functions take that descriptor as `folder`, so that
 * they never read a later process with the same id. These two return -1 and set errno on
 * failure. */
int proc_open_process(pid_t pid);
int proc_open(int folder, pid_t tid, const char *name);

/* Reads one of a thread's small files, and adds a NUL. Returns its length, or -1 and sets errno. If
 * `kept` is not NULL, it caches the descriptor for the next call, and must start as -1. */
ssize_t proc_read(int folder, pid_t tid, const char *name, int *kept, char *text, size_t size);

/* Raises the limit on open files to the hard limit, so that proc_read can cache more descriptors.
 * Children inherit the change. */
void proc_raise_file_limit(void);

/* Whether so many processes can be sampled at once without running out of descriptors. */
bool proc_has_room_for(size_t processes);

/* The last number on the line of a thread's `status` that begins with `key`, or `otherwise`. */
long proc_status(int folder, pid_t tid, const char *key, long otherwise);

/* Whether the thread has begun to exit. Its files then soon belong to root, and cannot be opened.
 */
bool proc_has_ended(int folder, pid_t tid);

bool proc_is_32_bit(int folder, pid_t tid);

/* How long ago the process was forked, rounded up to a clock tick. */
uint64_t proc_age_ns(int folder, pid_t pid);

/* These append ids, cast to pointers, to the vector. */
void proc_list_threads(int folder, struct vector *tids);
void proc_list_children(int folder, pid_t tid, struct vector *pids);

/* False if /proc is missing, or numbers processes as another pid namespace does. */
bool proc_is_ours(void);
