/* Live files (shim/format/live.h), reached through mappings, which outlast the right to open
 * them. For one thread at a time. The functions that return a number give zero, or a cause for
 * paths_complain. */
#pragma once

#include "shim/format/live.h"

#include <stddef.h>

struct live_file {
    struct live_header *header; /* NULL if there is no file. The mapping holds the flock */
    uint32_t capacity;
    const char *(*path)(void);
    uint64_t inode;
};

/* This process's own file, which a forked child does not inherit. */
int live_file_create(struct live_file *file);

/* The spare file, which children do inherit. */
int live_file_open_spare(struct live_file *file);

/* Unmaps it, and removes it if nobody else uses it and it holds nothing. */
void live_file_close_spare(struct live_file *file);

int live_file_take_block(const struct live_file *file, char **block);
void live_file_free_block(const struct live_file *file, char *block);

/* Call it before each store. False means that the store would raise SIGBUS: the disk is full, or
 * the file has been cut short. */
bool live_file_reserve(void *start, size_t size);
