/* Finds out whether the writers of live files are still there. */
#pragma once

#include "shim/cli/support/map.h"

#include <stdbool.h>
#include <stdint.h>

/* Whether another process holds a shared flock on the file. */
bool has_writer(int fd);

/* Whether /proc/locks shows such a flock. If it does not, the writers may be in another container,
 * where process_list_has cannot see them. */
bool has_visible_writer(int fd);

/* The running processes, listed at the first need. All-zero is not yet listed. */
struct process_list {
    struct map pids;
    bool listed;
};

/* Whether a running process has `pid` in its own PID namespace, which may be a container's. */
bool process_list_has(struct process_list *processes, uint32_t pid);

void process_list_clear(struct process_list *processes);
