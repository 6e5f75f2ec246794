/* The unit of work, and the random numbers, of every program that the benchmark builds. */
#pragma once

#include <stdint.h>

/* One step is three dependent shift-xors, which no compiler can fold. */
static inline uint64_t work(uint64_t x, long steps)
{
    while (steps--) {
        x ^= x << 13;
        x ^= x >> 7;
        x ^= x << 17;
    }
    return x;
}
