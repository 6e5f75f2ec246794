/* Writes planted entries as live files, in the test's scratch folder. */
#pragma once

#include "tests/cli/format/plant.h"

#include <sys/types.h>

#define LIVE "out.7.0100000000000000.live"

/* No process has an id as high as this. */
enum { GONE = 1 << 23 };

extern struct plant plant;

/* A process with some of everything, which started a second ago by both clocks. */
struct process_entry *plant_recent(uint32_t pid, uint64_t run);

/* Returns the descriptor of a file that has only its header. */
int file_create(const char *name, uint32_t capacity);

/* Adds one block of `plant`, and returns its offset. */
off_t file_add_block(int fd, uint32_t index);

/* A file that holds one process, from plant_recent. */
int file_plant(const char *name, uint32_t pid, uint64_t run);

/* A spare file of version 2 that holds one dead process, and is locked as if by a running one. */
int file_plant_spare_2(const char *name, uint64_t run);

void file_patch(int fd, off_t offset, const void *bytes, size_t size);
struct live_header file_header(int fd);
