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

/* Returns false unless `line` is of a file's code. `mapping` then points into it. */
bool mapping_parse(char *line, struct mapping *mapping);

/* A new descriptor of the mapped file, or -1. */
int mapping_open(uint64_t pid, const struct mapping *mapping);

/* Holds those of the process's files that we may open, until the command ends. Returns false if we
 * may not look at the process. */
bool mapped_files_hold(uint64_t pid);

/* A descriptor, which stays ours, of the file with that build id; or -1. If `build_id` is NULL, it
 * is of the only file that was mapped from `path`. */
int mapped_files_find(const char *path, const char *build_id);
