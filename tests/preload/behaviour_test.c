/* The settings change what a mutex does, and not just what the library says about itself. */
#include "tests/preload/cases.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

TestSuite(behaviour, .timeout = SUITE_TIMEOUT_S);

static const char *run_mcs(const char *wait, bool report, const char *subject)
{
    struct setting setting = {.lock = "mcs", .report = report};
    snprintf(setting.wait, sizeof setting.wait, "%s", wait);
    return preload_run(setting, (struct launch){.argv = LIST(subject_path(subject))}).out;
}

/* glibc's mutex lets the unlocker, 0, straight back in. */
Test(behaviour, mcs_admits_in_arrival_order)
{
    for (const char *const *wait = LIST("park", "yield", "spin"); *wait; wait++)
        cr_assert_str_eq(run_mcs(*wait, false, "arrival_order"), "12340\n", "under %s", *wait);
}

Test(behaviour, mcs_keeps_its_order_while_reporting)
{
    cr_assert_str_eq(run_mcs("park", true, "arrival_order"), "12340\n");
}

Test(behaviour, only_parked_waiters_sleep)
{
    cr_assert_str_eq(run_mcs("park", false, "waiter_state"), "asleep\n");
    cr_assert_str_eq(run_mcs("yield", false, "waiter_state"), "running\n");
    cr_assert_str_eq(run_mcs("spin", false, "waiter_state"), "running\n");
}

/* Whether the unlocker, 0, gets back in first is a race with the waiter that it wakes. */
static void expect_barging_order(const char *lock, const char *wanted)
{
    struct setting setting = setting_for(lock);
    setting.barge = true;
    const char *order =
        preload_run(setting, (struct launch){.argv = LIST(subject_path("arrival_order"))}).out;
    char queued[8] = "";
    for (size_t count = 0; *order && count + 1 < sizeof queued; order++)
        if (*order != '0')
            queued[count++] = *order;
    cr_expect_str_eq(queued, wanted, "under %s: %s", lock, queued);
}

/* The kernel's futex queue is FIFO too, so only a lock with a different order proves that the
 * algorithm is used. */
Test(behaviour, barging_keeps_the_algorithms_order)
{
    expect_barging_order("mcs", "1234\n");
    expect_barging_order("reciprocating", "1432\n");
}

static struct outcome run_fischer(const char *const *argv, const char *tunables)
{
    const char *preload = PRELOAD;
    return process_run((struct launch){
        .argv = argv,
        .env = LIST(preload, "LOCKSHIM_LOCK=fischer", "LOCKSHIM_VERBOSE=1", tunables)});
}

static void expect_fallback(struct outcome outcome, const char *cause)
{
    cr_assert_eq(outcome.exit_code, 0, "%s", outcome_describe(outcome));
    cr_expect(strstr(outcome.err, cause) && strstr(outcome.err, "lock=glibc"), "%s", outcome.err);
}

Test(behaviour, fischer_gives_way_to_glibc_where_the_kernel_lacks_its_needs)
{
    const char *program = program_path("return_codes");
    expect_fallback(run_fischer(LIST(program), "GLIBC_TUNABLES=glibc.pthread.rseq=0"), "rseq");
    expect_fallback(run_fischer(LIST(program_path("without"), "membarrier", program), NULL),
                    "membarrier");
}

Test(behaviour, fischer_stops_if_a_sandbox_refuses_it_later)
{
    struct outcome outcome = run_fischer(LIST(program_path("without"), "membarrier"), NULL);
    cr_expect_eq(outcome.signal, SIGABRT, "%s", outcome_describe(outcome));
    cr_expect(strstr(outcome.err, "membarrier: Operation not permitted\n"), "%s", outcome.err);
    cr_expect_str_empty(outcome.out);
}
