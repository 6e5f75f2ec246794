/* Frees an ended process's blocks in a spare file, as the library does at exit. The file must be
 * writable. */
#pragma once

#include "shim/cli/read/live/file.h"

/* Returns 0 or an errno. Only a `trusted` file has its header updated, since that needs a mapping,
 * which would kill us if its owner truncated the file. */
int spare_free(const struct live_file *file, const struct live_process *process, bool trusted);

/* Removes the spare file, unless it has a block in use or a process may still write to it. */
void spare_remove(const struct live_file *file, const char *path);
