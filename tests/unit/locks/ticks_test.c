/* The calibration of the CPU's counter, against a simulated clock and counter. */
#include "locks/platform/clock.h"
#include "locks/platform/cpu.h"

#include <criterion/criterion.h>

enum { TICKS_PER_NS = 3, WAIT_NS = 5 * MICROSECOND, WAITS = 3000 };

static uint64_t true_ns = 1000ULL * SECOND, resolution_ns = 1, clock_readings;

static uint64_t simulated_clock(void)
{
    clock_readings++;
    return true_ns - true_ns % resolution_ns;
}

#define clock_ns simulated_clock
#define cpu_ticks() (true_ns * TICKS_PER_NS)
#include "shim/record/ticks.c" // NOLINT(bugprone-suspicious-include)

TestSuite(ticks, .timeout = 30);

/* Times a wait that begins after `pause_ns`. Returns 0 if the clock was read at its end. */
static uint64_t wait_by_counter(uint64_t pause_ns)
{
    true_ns += pause_ns;
    struct moment start = moment_now();
    true_ns += WAIT_NS;
    uint64_t readings = clock_readings, end = moment_ns_after(start);
    return clock_readings == readings ? end - start.ns : 0;
}

Test(ticks, a_fine_clock_calibrates_the_counter)
{
    for (int i = 0; i < 3; i++)
        wait_by_counter(MILLISECOND);
    uint64_t measured = wait_by_counter(MILLISECOND);
    cr_expect(measured >= WAIT_NS - 1 && measured <= WAIT_NS, "%lu", measured);
}

/* The first span takes 300 us and crosses a step of the clock, so it appears to take 10 ms. */
Test(ticks, the_clock_is_used_while_two_spans_disagree)
{
    resolution_ns = 10 * (uint64_t)MILLISECOND;
    cr_expect_eq(wait_by_counter(resolution_ns - 100 * (uint64_t)MICROSECOND), 0);
    cr_expect_eq(wait_by_counter(300 * (uint64_t)MICROSECOND), 0);
    cr_expect_eq(wait_by_counter(resolution_ns), 0);
}

/* Two spans in a row cover at least one whole step of the clock, which bounds the error. */
Test(ticks, a_coarse_clock_cannot_put_the_counter_far_out)
{
    int by_counter = 0;
    resolution_ns = 10 * (uint64_t)MILLISECOND;
    for (uint64_t pause_ns = 1000; pause_ns < 3 * resolution_ns; pause_ns += pause_ns / 16) {
        calibration = (__typeof__(calibration)){0};
        for (int i = 0; i < WAITS; i++) {
            uint64_t measured = wait_by_counter(pause_ns);
            by_counter += measured != 0;
            if (measured && (measured < WAIT_NS / 2 || measured / 2 > WAIT_NS))
                cr_assert_fail("%lu ns, with pauses of %lu ns", measured, pause_ns);
        }
    }
    cr_expect_gt(by_counter, 0);
}
