/* The tuner's decisions, for made-up programs on the simulated clock. */
#include "locks/platform/clock.h"
#include "locks/platform/quota.h"
#include "locks/tuning/tuner.h"
#include "tests/model/machine/machine.h"

#include <criterion/criterion.h>

static void begin(void)
{
    machine_begin(&(struct machine_config){.seed = 1});
}

TestSuite(tuner, .init = begin, .timeout = 20);

/* The time of one unlock, busy and asleep. */
struct step {
    uint64_t busy_ns, asleep_ns;
};

/* Returns the share of the time for which the optimization was on. */
static double run(enum optimization optimization, struct step off, struct step on, uint64_t ns)
{
    uint64_t on_ns = 0;
    for (uint64_t end = machine_now + ns; machine_now < end;) {
        bool is_on = tuner_request(optimization);
        struct step step = is_on ? on : off;
        on_ns += is_on ? step.busy_ns + step.asleep_ns : 0;
        machine_now += step.busy_ns;
        if (step.asleep_ns) {
            tuner_note(TUNER_FALLING_ASLEEP);
            machine_now += step.asleep_ns;
            tuner_note(TUNER_WAKING_UP);
        }
        tuner_count_unlock();
    }
    return (double)on_ns / (double)ns;
}

static const struct step slow = {2000, 0}, fast = {1000, 0};

Test(tuner, turns_on_what_is_faster)
{
    cr_expect_gt(run(SPIN_FOR_LOCK, slow, fast, SECOND), 0.98);
    cr_expect_not(tuner_allows(SPIN_FOR_SIGNAL | BIAS_READERS));
}

Test(tuner, keeps_off_what_is_slower)
{
    cr_expect_lt(run(BIAS_READERS, fast, slow, SECOND), 0.02);
}

Test(tuner, keeps_off_what_gains_nothing)
{
    cr_expect_lt(run(SPIN_FOR_SIGNAL, fast, fast, SECOND), 0.02);
}

Test(tuner, keeps_off_what_buys_speed_with_much_cpu_time)
{
    cr_expect_lt(run(SPIN_FOR_SIGNAL, (struct step){5000, 35000}, (struct step){20000, 0}, SECOND),
                 0.05);
}

Test(tuner, follows_a_program_that_changes)
{
    run(SPIN_FOR_LOCK, slow, fast, SECOND);
    cr_expect_lt(run(SPIN_FOR_LOCK, fast, slow, SECOND), 0.2);
    cr_expect_gt(run(SPIN_FOR_LOCK, slow, fast, SECOND), 0.8);
}

Test(tuner, ignores_a_trial_that_idleness_has_interrupted)
{
    while (!tuner_allows(SPIN_FOR_LOCK))
        run(SPIN_FOR_LOCK, slow, fast, 10 * MICROSECOND);
    machine_now += UINT64_C(600) * SECOND;
    cr_expect_gt(run(SPIN_FOR_LOCK, slow, fast, SECOND), 0.95);
}

Test(tuner, never_spins_under_a_tight_quota)
{
    quota_is_tight = true;
    cr_expect_eq(run(SPIN_FOR_LOCK, slow, fast, SECOND), 0);
    cr_expect_gt(run(BIAS_READERS, slow, fast, SECOND), 0.98);
}

Test(tuner, goes_idle_when_nothing_is_wanted)
{
    tuner_request(SPIN_FOR_LOCK);
    for (int i = 0; i < 100000; i++, machine_now += MICROSECOND)
        tuner_count_unlock();
    cr_expect_eq(tuner.due, 0);
}
