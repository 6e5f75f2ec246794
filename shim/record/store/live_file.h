/* Live files (shim/format/live.h), reached through mappings, which outlast the right to open
 * them. For one thread at a time. The functions that return a number give zero, or a cause for
 * paths_warn. */
#pragma once

#include "shim/format/live.h"

#include <limits.h>
#include <stddef.h>

struct live_file {
    struct live_header *header; /* NULL if there is no file. The mapping holds the flock */
    bool is_spare;
    uint32_t blocks; /* that its present length has room for */
    uint64_t inode;
    char path[PATH_MAX];
};

/* This process's own file, which a forked child does not inherit. */
int live_file_create(struct live_file *file);

/* The spare file, which children do inherit. */
int live_file_open_spare(struct live_file *file);

/* Unmaps it, and removes it if nobody else uses it and it holds nothing. */
void live_file_close_spare(struct live_file *file);

/* Whether it is known to have lost its name, so that nobody will read it. */
bool live_file_is_removed(const struct live_file *file);

struct live_block {
    char *bytes; /* NULL if there is no block */
    uint32_t number;
};

/* The block is all zeros. */
int live_file_take_block(struct live_file *file, struct live_block *block);

/* Lets another process take this block of the spare file. */
void live_file_free_block(const struct live_file *file, struct live_block block);

/* Call it before each store. False means that the store would raise SIGBUS: the disk is full, or
 * the file has been cut short. */
bool live_file_reserve(void *start, size_t size);
