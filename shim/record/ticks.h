/* A brief wait ends with the lock held. Reading the clock there waits for the lock's cache line,
 * and so lengthens the hold, where the CPU's counter does not. */
#pragma once

#include <stdint.h>

/* Both were read at one moment. */
struct moment {
    uint64_t ns, ticks;
};

struct moment moment_now(void);

/* The time, by the counter if that has been found to agree with the clock and `start` is recent. */
uint64_t moment_ns_after(struct moment start);
