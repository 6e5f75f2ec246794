#include "shim/report/ticks.h"

#include "locks/platform/clock.h"

enum { SPAN_TICKS = 50000, MOST_BLUR_TICKS = SPAN_TICKS / 100, TRIES = 4 };

_Atomic uint64_t ticks_length;
static uint64_t measured_ns;

/* The clock was read between `tick` and `blur` later. */
struct reading {
    uint64_t tick, ns, blur;
};

static struct reading read_both(void)
{
    uint64_t tick = cpu_ticks(), ns = clock_ns();
    return (struct reading){tick, ns, cpu_ticks() - tick};
}

void ticks_measure(void)
{
    for (int i = 0; i < TRIES && !ticks_are_measured(); i++) {
        struct reading first = read_both(), last = first;
        while (last.tick - first.tick < SPAN_TICKS)
            last = read_both();
        uint64_t ticks = last.tick - first.tick;
        uint64_t length = ((last.ns - first.ns) << TICK_SHIFT) / ticks;
        /* Anything else was interrupted, or comes from a clock too slow or coarse to compare. */
        if (first.blur + last.blur < MOST_BLUR_TICKS && ticks < SPAN_TICKS + MOST_BLUR_TICKS &&
            length <= LONGEST_TICK_NS << TICK_SHIFT) {
            measured_ns = last.ns;
            store_release(&ticks_length, length);
        }
    }
}

uint64_t ticks_to_ns_checked(uint64_t ticks)
{
    uint64_t length = load_acquire(&ticks_length);
    return ticks >> TICK_SHIFT <= (clock_ns() - measured_ns) / length ? ticks_to_ns(ticks) : 0;
}
