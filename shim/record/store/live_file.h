/* Creates and maps live files (shim/format/live.h). A mapping keeps working after the process loses
 * the right to open the file. Only one thread at a time may call these functions. Those that return
 * an int return zero, or a cause for paths_warn. */
#pragma once

#include "shim/format/live.h"

#include <limits.h>
#include <stddef.h>

struct live_file {
    struct live_header *header; /* NULL if there is no file. The mapping holds the flock */
    bool is_spare;
    uint32_t blocks; /* how many blocks fit in the file's current length */
    uint64_t inode;
    char path[PATH_MAX];
};

/* Creates this process's own file. A forked child does not inherit the mapping. */
int live_file_create(struct live_file *file);

/* Opens or creates the spare file. A forked child inherits the mapping. */
int live_file_open_spare(struct live_file *file);

/* Unmaps the spare file, and removes it if it is empty and no other process uses it. */
void live_file_close_spare(struct live_file *file);

/* Whether the file is known to have been removed or replaced, so that nobody will read it. */
bool live_file_is_removed(const struct live_file *file);

struct live_block {
    char *bytes; /* NULL if there is no block */
    uint32_t number;
};

/* Allocates and maps a block of the file. The block is all zeros. */
int live_file_take_block(struct live_file *file, struct live_block *block);

/* Lets another process take this block of the spare file. */
void live_file_free_block(const struct live_file *file, struct live_block block);

/* Call this before each write to a mapping. Returns false if the write would raise SIGBUS, because
 * the disk is full or the file has been truncated. */
bool live_file_reserve(void *start, size_t size);
