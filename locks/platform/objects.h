/* The loaded program and libraries, found by address. */
#pragma once

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

struct object {
    uintptr_t start, end;
    const struct link_map *map;
    const void *eh_frame_hdr; /* or NULL */
};

/* Safe inside a lock call: it does not allocate, or wait for the loader. */
bool object_find(uintptr_t address, struct object *object);
