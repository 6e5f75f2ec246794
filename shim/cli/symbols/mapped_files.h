/* Holds open the files that running processes have mapped as code, so that a module can be read
 * even after it was unlinked or replaced. One thread at a time may call these. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Holds those of the process's files that we may open, until the command ends. Returns false if we
 * may not look at the process. */
bool mapped_files_hold(uint64_t pid);

/* A descriptor, which stays ours, of the file with that build id; or -1. If `build_id` is NULL, it
 * is of the only file that was mapped from `path`. */
int mapped_files_find(const char *path, const char *build_id);
