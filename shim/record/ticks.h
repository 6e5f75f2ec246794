/* Holds and brief waits are timed by cpu_ticks, which costs a third of what the clock does. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"

extern INTERNAL _Atomic uint64_t tick_length; /* in 2^-32 ns */

/* Must run before ticks_to_ns. The first call takes 50 µs. */
void ticks_calibrate(void);

static inline uint64_t ticks_to_ns(uint64_t ticks)
{
    return (uint64_t)((unsigned __int128)ticks * load_relaxed(&tick_length) >> 32);
}

/* Two CPUs' counters may differ a little. */
static inline uint64_t ticks_between(uint64_t earlier, uint64_t later)
{
    return later > earlier ? later - earlier : 0;
}
