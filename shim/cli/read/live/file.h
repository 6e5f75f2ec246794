/* Opens a live file of any version, and finds the processes in it. The time and memory needed
 * depend on the blocks in use, not on the file's length. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct live_block {
    uint32_t index; /* its position among the process's blocks */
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

/* Scans the file again, and returns whether any block is in use. An error also returns true. */
bool live_has_blocks(const struct live_file *file);

/* False once the block has been freed. Another process may then have taken it. */
bool live_block_is_of(const struct live_file *file, const struct live_block *block,
                      const struct live_process *process);

/* Whether `path` no longer names the open file, as when its process has exited. */
bool live_is_removed(const struct live_file *file, const char *path);

/* Leaves `buffer` unchanged for bytes in a hole or past the end of the file. Sets errno if it
 * fails. */
bool live_read_at(const struct live_file *file, void *buffer, size_t size, off_t offset);

void live_close(struct live_file *file);
