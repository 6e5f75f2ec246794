/* Opens a live file of any version, and finds the processes in it. Time and memory follow the
 * blocks that are in use, not the file's length. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct live_block {
    uint32_t index; /* in its process's run */
    off_t offset;
};

struct live_process {
    uint64_t run;
    uint32_t pid;
    bool running;
    struct vector blocks; /* of struct live_block */
};

struct live_file {
    int fd;
    uint32_t version; /* 0 if its header is yet to be written */
    bool spare, has_writer;
    bool moved;              /* its process is now in the spare file, so it lists none */
    struct vector processes; /* of struct live_process; version 1 has one, with no run or pid */
    struct map by_label;
};

bool is_spare_name(const char *path);

/* Returns NULL, or what is wrong. Either way the file must be closed. `flags` are for open(). */
const char *live_open(struct live_file *file, const char *path, int flags);

/* Looks again for any block that is in use. */
bool live_has_blocks(const struct live_file *file);

/* False once the block has been freed. Another process may then have taken it. */
bool live_block_is_of(const struct live_file *file, const struct live_block *block,
                      const struct live_process *process);

/* Whether `path` no longer names it, as when its process has exited. */
bool live_is_removed(const struct live_file *file, const char *path);

/* What lies in a hole or past the end is left as it was in `buffer`. Sets errno if it fails. */
bool live_read_at(const struct live_file *file, void *buffer, size_t size, off_t offset);

void live_close(struct live_file *file);
