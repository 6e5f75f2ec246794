/* A calloc that ends the program when memory runs out. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

static inline void *allocate_zeroed(size_t count, size_t size)
{
    void *memory = calloc(count, size);
    if (!memory) {
        fputs("rmr: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}
