/* Helpers for the libFuzzer targets, which scripts/fuzz runs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Live files are large and mostly zero, so a fuzz input is a list of patches to a small, valid
 * file. */
struct patch {
    uint8_t region, offset[2], value;
};

static inline size_t patch_offset(const struct patch *patch)
{
    return (size_t)patch->offset[0] << 8 | patch->offset[1];
}

void require(bool condition, const char *failure);
