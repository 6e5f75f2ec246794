#include "bench/simulated/scale/simulation.h"
#include "tests/support/process.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>

TestSuite(command, .timeout = 30);

#define SCALE(...) process_run((struct launch){.argv = LIST(SCALE_COMMAND, __VA_ARGS__)})

/* Each process has its memory at other addresses, which must not show. */
Test(command, prints_the_same_rows_every_time)
{
    struct outcome first = SCALE("--threads", "16", "hybrid");
    cr_assert_eq(first.exit_code, 0, "%s", outcome_describe(first));
    cr_expect_eq(text_count(first.out, "| `hybrid` | 16 |"), WORKLOADS, "%s", first.out);
    cr_expect_eq(text_count(first.out, "| `"), WORKLOADS, "%s", first.out);
    cr_expect_str_eq(SCALE("--threads", "16", "hybrid").out, first.out);
}

Test(command, runs_the_glibc_model_on_the_machine_asked_for)
{
    const char *out = SCALE("--threads", "16", "--nodes", "1", "glibc").out;
    cr_expect_eq(text_count(out, "| `glibc` | 16 | 0.0000 |"), WORKLOADS, "%s", out);
    cr_expect_str_neq(SCALE("--threads", "16", "--nodes", "1", "--wake", "50", "glibc").out, out);
}

static void expect_refusal(struct outcome outcome, const char *reason)
{
    cr_expect_eq(outcome.exit_code, 2, "%s", outcome_describe(outcome));
    cr_expect_eq(text_count(outcome.err, reason), 1, "%s", outcome.err);
}

Test(command, says_what_it_cannot_do)
{
    expect_refusal(SCALE("--threads", "257"), "from 1 to 256: 257");
    expect_refusal(SCALE("--steps", "many"), "from 1: many");
    expect_refusal(SCALE("musl"), "no such lock to simulate: musl");
    expect_refusal(SCALE("--versus", "musl"), "no such lock to simulate: musl");
    expect_refusal(SCALE("--versus", "mcs", "clh"), "this is another: clh");
    expect_refusal(SCALE("--nodes", "3"), "1, 2 or 4: 3");
    expect_refusal(SCALE("--wake", "0"), "from 1 to 1000: 0");
    expect_refusal(SCALE("--versus", "mcs", "--load", "some"), "no such load: some");
    expect_refusal(SCALE("--versus", "mcs", "--load", "low", "--outside", "9"), "only one of");
    expect_refusal(SCALE("--threads", "1", "--detail"), "need --versus");
    expect_refusal(SCALE("--fast"), "usage:");
}
