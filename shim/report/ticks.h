/* Turns the processor's ticks into nanoseconds, for waits that are too brief to read the clock in.
 */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"

enum { TICK_SHIFT = 16, LONGEST_TICK_NS = 2 };

/* Of 1 << TICK_SHIFT ticks, in nanoseconds. Zero until it is known. */
extern INTERNAL _Atomic uint64_t ticks_length;

/* Takes some 20 µs, and may fail. */
void ticks_measure(void);

static inline bool ticks_are_measured(void)
{
    return load_relaxed(&ticks_length);
}

static inline uint64_t ticks_to_ns(uint64_t ticks)
{
    return ticks * load_relaxed(&ticks_length) >> TICK_SHIFT;
}

/* For a span in which the thread may have been preempted, and moved to a CPU whose counter is not
 * in step. Zero if the clock says that so much cannot have passed. */
uint64_t ticks_to_ns_checked(uint64_t ticks);
