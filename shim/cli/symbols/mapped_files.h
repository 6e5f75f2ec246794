/* Holds open the files that running processes have mapped as code, so that a module can be read
 * even after it was unlinked or replaced. One thread at a time may call mapped_files_*. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A line of /proc/PID/maps. */
struct mapping {
    uint64_t start, end, offset, inode;
    unsigned major, minor;
    char *path;
};

/* Returns false unless `line` describes an executable mapping of a file. `mapping->path` then
 * points into `line`. */
bool mapping_parse(char *line, struct mapping *mapping);

/* A new descriptor of the mapped file, or -1. */
int mapping_open(uint64_t pid, const struct mapping *mapping);

/* Opens the process's mapped files that we can read, and keeps them open until the command ends.
 * Returns false if its maps cannot be read. */
bool mapped_files_hold(uint64_t pid);

/* Returns a descriptor of the held file with that build id, or -1. The caller must not close it. If
 * `build_id` is NULL, there must be exactly one held file that was mapped from `path`. */
int mapped_files_find(const char *path, const char *build_id);
