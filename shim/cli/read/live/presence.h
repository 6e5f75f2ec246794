/* Finds out whether the writers of live files are still there. */
#pragma once

#include "shim/cli/support/map.h"

#include <stdbool.h>
#include <stdint.h>

/* Whether another process holds a shared flock on the file. */
bool has_writer(int fd);

/* Whether a process that we can see took such a lock. If none did, the writers may be in another
 * container, and a census says nothing of them. */
bool has_visible_writer(int fd);

/* The running processes, listed at the first need. All-zero is not yet listed. */
struct census {
    struct map pids;
    bool listed;
};

/* Whether a running process knows itself by `pid`, here or in a container. */
bool census_has(struct census *census, uint32_t pid);

void census_clear(struct census *census);
