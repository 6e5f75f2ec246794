/* Times brief waits with the CPU's tick counter. A wait ends with the lock held, and reading the
 * clock at that point stalls until the lock's cache line arrives, which lengthens the hold. Reading
 * the counter does not stall. */
#pragma once

#include <stdint.h>

/* The clock and the counter, read together. */
struct moment {
    uint64_t ns, ticks;
};

struct moment moment_now(void);

/* Returns the current time. It uses the counter if that is calibrated and `start` is recent, and
 * otherwise reads the clock. */
uint64_t moment_ns_after(struct moment start);
