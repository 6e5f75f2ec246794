#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>

TestSuite(command, .timeout = 30);

#define RMR(...) process_run((struct launch){.argv = LIST(RMR_COMMAND, __VA_ARGS__)})

Test(command, prints_tables_and_writes_plots_for_the_locks_named)
{
    struct outcome outcome = RMR("--most", "2", "--plots", scratch_folder(), "three-rmr");
    cr_assert_eq(outcome.exit_code, 0, "%s", outcome_describe(outcome));
    cr_expect_eq(text_count(outcome.out, "| `three-rmr` | 3 / "), 1, "%s", outcome.out);
    cr_expect_eq(text_count(outcome.out, "mcs"), 0);
    for (const char *const *file = LIST("rmr-dsm.svg", "rmr-cc.svg", "rmr-hold.svg"); *file; file++)
        cr_expect_eq(text_count(text_read(scratch_path(*file)), ">three-rmr<"), 1, "%s", *file);
}

static void expect_refusal(struct outcome outcome, int exit_code, const char *reason)
{
    cr_expect_eq(outcome.exit_code, exit_code, "%s", outcome_describe(outcome));
    cr_expect_eq(text_count(outcome.err, reason), 1, "%s", outcome.err);
}

Test(command, says_what_it_cannot_do)
{
    expect_refusal(RMR("nonesuch"), 2, "no such lock");
    expect_refusal(RMR("hybrid"), 2, "no bare algorithm");
    expect_refusal(RMR("--most", "1"), 2, "needs a number from 2");
    expect_refusal(RMR("--most", "2", "--plots", "missing", "mcs"), 1, "cannot write");
}
