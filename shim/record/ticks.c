#include "shim/record/ticks.h"

#include "locks/platform/atomics.h"
#include "locks/platform/clock.h"
#include "locks/platform/cpu.h"

enum { FIRST_SPAN_NS = 200 * MICROSECOND, LONGEST_SPAN_NS = 100 * MILLISECOND };
enum { MOST_TICKS = 1 << 15, TOLERANCE = 256 };

/* The length of a tick is measured over increasing spans, and is used only while the last two
 * measurements agree. They disagree under a coarse clock, or if a thread was preempted between
 * reading the clock and the counter. */
static struct {
    _Alignas(CACHE_LINE) _Atomic uint64_t due, from_ns, from_ticks, span_ns;
    _Atomic uint64_t measured, tick_length; /* in 2^-32 ns */
} calibration;

static void calibrate(struct moment now)
{
    uint64_t ns = now.ns - swap(&calibration.from_ns, now.ns);
    uint64_t ticks = now.ticks - swap(&calibration.from_ticks, now.ticks);
    uint64_t length = ticks ? (uint64_t)(((unsigned __int128)ns << 32) / ticks) : 0;
    uint64_t before = swap(&calibration.measured, length);
    bool agrees = (length > before ? length - before : before - length) <= length / TOLERANCE;
    store_relaxed(&calibration.tick_length, agrees ? length : 0);
}

struct moment moment_now(void)
{
    struct moment now = {clock_ns(), cpu_ticks()};
    uint64_t due = load_relaxed(&calibration.due);
    if (likely(now.ns < due))
        return now;
    uint64_t span_ns = load_relaxed(&calibration.span_ns) * 2 + FIRST_SPAN_NS;
    span_ns = span_ns < LONGEST_SPAN_NS ? span_ns : LONGEST_SPAN_NS;
    if (cas(&calibration.due, due, now.ns + span_ns)) {
        store_relaxed(&calibration.span_ns, span_ns);
        calibrate(now);
    }
    return now;
}

uint64_t moment_ns_after(struct moment start)
{
    uint64_t ticks = cpu_ticks() - start.ticks, length = load_relaxed(&calibration.tick_length);
    return length && ticks < MOST_TICKS ? start.ns + (ticks * length >> 32) : clock_ns();
}
