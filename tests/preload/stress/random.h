// Seeded numbers for the stress programs.
#pragma once

#include <stdint.h>

static inline unsigned below(uint64_t *state, unsigned limit)
{
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(*state >> 33) % limit;
}
