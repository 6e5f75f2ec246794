/* The briefest waits are timed in ticks, which have to agree with the clock. */
#include "shim/report/ticks.h"

#include "locks/platform/clock.h"
#include "tests/preload/cases.h"

#include <unistd.h>

TestSuite(ticks, .timeout = SUITE_TIMEOUT_S);

enum { CHANCES = 1000, SLOW_CLOCK_TICKS = 200 };

/* An interrupt spoils a measurement, and so does a clock that needs a system call. */
static void measure(void)
{
    uint64_t quickest = UINT64_MAX;
    for (int i = 0; i < CHANCES && !ticks_are_measured(); i++) {
        uint64_t began = cpu_ticks();
        clock_ns();
        uint64_t took = cpu_ticks() - began;
        quickest = took < quickest ? took : quickest;
        ticks_measure();
    }
    if (!ticks_are_measured() && quickest > SLOW_CLOCK_TICKS)
        cr_skip_test("this clock is too slow to measure ticks by");
    cr_assert(ticks_are_measured());
}

Test(ticks, agree_with_the_clock)
{
    measure();
    uint64_t outer = clock_ns(), ticks = cpu_ticks(), inner = clock_ns();
    usleep(20000);
    inner = clock_ns() - inner;
    ticks = cpu_ticks() - ticks;
    outer = clock_ns() - outer;
    cr_expect_geq(ticks_to_ns(ticks), inner * 98 / 100);
    cr_expect_leq(ticks_to_ns(ticks), outer * 102 / 100);
    cr_expect_eq(ticks_to_ns_checked(ticks / 2), ticks_to_ns(ticks / 2));
}

Test(ticks, a_counter_that_jumps_adds_no_time)
{
    measure();
    cr_expect_eq(ticks_to_ns_checked(-UINT64_C(1000)), 0);
    cr_expect_eq(ticks_to_ns_checked(UINT64_C(1) << 44), 0);
}
