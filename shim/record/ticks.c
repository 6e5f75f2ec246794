#include "shim/record/ticks.h"

#include "locks/platform/clock.h"

enum { CALIBRATION_NS = 50 * MICROSECOND, TRIES = 4 };

_Atomic uint64_t tick_length;

struct moment {
    uint64_t ticks, ns;
};

/* The best of several tries, since the thread may be preempted between the two readings. */
static struct moment read_both(void)
{
    struct moment best = {0};
    uint64_t least = UINT64_MAX;
    for (int i = 0; i < TRIES; i++) {
        uint64_t before = cpu_ticks(), ns = clock_ns(), spread = cpu_ticks() - before;
        if (spread < least)
            best = (struct moment){before + spread / 2, ns}, least = spread;
    }
    return best;
}

void ticks_calibrate(void)
{
    while (!load_relaxed(&tick_length)) {
        struct moment first = read_both();
        while (clock_ns() < first.ns + CALIBRATION_NS)
            cpu_relax();
        struct moment last = read_both();
        if (last.ticks > first.ticks && last.ns - first.ns < SECOND)
            cas(&tick_length, 0, ((last.ns - first.ns) << 32) / (last.ticks - first.ticks) | 1);
    }
}
