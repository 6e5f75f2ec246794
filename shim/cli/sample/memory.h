/* The address space of a sampled process: what is mapped where, and its contents. */
#pragma once

#include "shim/cli/sample/code.h"

#include <sys/types.h>

/* A file and an ELF virtual address in it. For an address outside every file, `code` is NULL and
 * `offset` is the address itself. */
struct location {
    struct code *code;
    uint64_t offset;
};

struct memory {
    struct code_cache *cache;
    int folder; /* a descriptor of /proc/PID, which the caller owns */
    int fd;     /* a descriptor of the `mem` file, or -1 until that is needed */
    pid_t tid;  /* a live thread; once the main thread has ended, /proc shows it no memory */
    struct vector regions;
    uint64_t mapped_at; /* when `regions` was read */
    bool has_library;   /* one of the regions is liblockshim */
};

/* Returns how many bytes could be read. */
size_t memory_read(struct memory *memory, uint64_t address, void *bytes, size_t size);

/* Reads the list of mappings again if it is older than `age_ns`. */
void memory_refresh(struct memory *memory, uint64_t age_ns);

struct location memory_find_code(struct memory *memory, uint64_t address);
struct location memory_find_data(struct memory *memory, uint64_t address);

void memory_clear(struct memory *memory);
