/* `lockshim compare` with runs that fail or hang, with signals, and with bad input. */
#include "tests/cli/compare.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

TestSuite(compare_failures, .timeout = TIMEOUT_S);

/* Starts one process in the run's group and one outside it, and waits until both are known. */
#define STARTS_TWO                                                                                 \
    "sleep 600 & echo $! >inside; setsid sh -c 'echo $$ >outside; exec sleep 600' & "              \
    "until [ -s outside ]; do sleep 0.01; done; "

static void expect_both_gone(void)
{
    for (const char *const *name = LIST("inside", "outside"); *name; name++) {
        pid_t pid = (pid_t)strtol(text_read(scratch_path(*name)), NULL, 10);
        cr_assert_gt(pid, 0);
        cr_expect(kill(pid, SIGKILL) != 0, "the process %s the group was left", *name);
    }
}

static void expect_failure(const json_t *root, const char *lock, const char *reason)
{
    expect_status(root, lock, "failed");
    expect_in(string_of(row_of(root, lock), "reason"), reason);
}

Test(compare_failures, a_failure_costs_only_its_lock)
{
    json_t *root =
        compare_json(KNOWS_LOCK "case $lock in mcs) echo oops >&2; exit 3;; "
                                "ticket) kill -SEGV $$;; clh) ;; "
                                "mcs+barge) echo score 0;; clh+barge) echo score 1 2;; "
                                "hybrid) echo score 2;; *) echo score 1;; esac",
                     "--locks=mcs,ticket,clh,mcs+barge,clh+barge,hybrid", "--metric=score (.*)");
    expect_failure(root, "mcs", "exited with 3; its last line: oops");
    expect_failure(root, "ticket", "Segmentation fault");
    expect_failure(root, "clh", "nothing that matches");
    expect_failure(root, "mcs+barge", "'0', which is not one number above 0");
    expect_failure(root, "clh+barge", "'1 2'");
    expect_equal(string_of(root, "winner"), "hybrid");
}

Test(compare_failures, a_finalist_that_fails_makes_way_for_the_next)
{
    json_t *root = compare_json(KNOWS_LOCK "case $lock$run in mcs7) exit 1;; mcs*) echo score 9;; "
                                           "hybrid*) echo score 2;; *) echo score 1;; esac",
                                "--locks=mcs,hybrid", SCORE);
    expect_failure(root, "mcs", "exited with 1");
    expect_equal(string_of(root, "winner"), "hybrid");
}

Test(compare_failures, a_hang_is_ended_with_all_that_it_started)
{
    json_t *root = compare_json("[ \"$LOCKSHIM_LOCK\" != mcs ] || { " STARTS_TWO "wait; }; echo 1",
                                "--locks=mcs,hybrid", "--runs=2", "--timeout=2", "--metric=1");
    expect_status(root, "mcs", "timed out");
    cr_expect_eq(number_of(row_of(root, "hybrid"), "runs"), 2);
    expect_both_gone();
}

Test(compare_failures, an_interrupt_leaves_nothing_and_prints_what_there_is)
{
    const char *script = KNOWS_LOCK "[ $lock$run != mcs2 ] || { " STARTS_TWO
                                    "kill -INT $PPID; wait; }; echo score 7";
    signal(SIGINT, SIG_DFL);
    struct outcome outcome = compare_script(script, "--locks=mcs", SCORE, "--export-json=out");
    cr_expect_eq(outcome.signal, SIGINT, "%s", outcome_describe(outcome));
    expect_in(outcome.out, "7.000");
    expect_in(outcome.out, "Interrupted");
    expect_in(text_read(scratch_path("out")), "\"complete\": false");
    expect_both_gone();
}

Test(compare_failures, a_failing_baseline_stops_it)
{
    scratch_write("old", "kept");
    struct outcome outcome = compare_script(KNOWS_LOCK "echo no database >&2; exit 4",
                                            "--export-csv=old", "--export-json=new");
    expect_exit(outcome, 1);
    expect_equal(outcome.out, "");
    expect_in(outcome.err, "on plain glibc, sh exited with 4; its last line: no database");
    expect_equal(text_read(scratch_path("order")), "glibc\n");
    expect_equal(text_read(scratch_path("old")), "kept");
    cr_expect_neq(access(scratch_path("new"), F_OK), 0);
    expect_in(lockshim("compare", "./missing").err, "cannot run ./missing: No such file");
}

Test(compare_failures, a_static_program_is_refused)
{
    struct outcome outcome = lockshim("compare", "--locks=mcs", STATIC);
    expect_exit(outcome, 1);
    expect_in(outcome.err, "is statically linked, so it cannot be preloaded: no lock can be tried");
    expect_equal(outcome.out, "");
}

Test(compare_failures, a_program_that_a_script_starts_without_the_library_gets_no_verdict)
{
    struct outcome outcome = compare_script("env -u LD_PRELOAD sleep 1; echo score 1",
                                            "--locks=mcs", "--runs=1", SCORE, "--export-json=out");
    expect_exit(outcome, 1);
    expect_in(outcome.out, "\nsleep never loaded lockshim");
    expect_not_in(outcome.out, "as good");
    expect_in(text_read(scratch_path("out")), "\"complete\": false");
}

Test(compare_failures, a_helper_without_the_library_is_no_matter_beside_threads_with_it)
{
    struct outcome outcome =
        compare_script("env -u LD_PRELOAD sleep 600 & '" PLANTED "'; echo score 1", "--locks=mcs",
                       "--runs=1", SCORE);
    expect_exit(outcome, 0);
    expect_in(outcome.out, "as good");
}

Test(compare_failures, a_failing_prepare_stops_it_and_blames_no_lock)
{
    struct outcome outcome =
        compare_script(KNOWS_LOCK "echo score 1", "--locks=mcs", SCORE, "--prepare",
                       "! grep -qs mcs order || { echo no space >&2; exit 5; }");
    expect_exit(outcome, 1);
    expect_in(outcome.err, "--prepare exited with 5; its last line: no space");
    expect_in(outcome.out, "nothing is confirmed");
    expect_not_in(outcome.out, "failed:");
    expect_equal(text_read(scratch_path("order")), "glibc\nglibc\nmcs\n");
}

Test(compare_failures, bad_input_runs_nothing)
{
    static const char *const mistakes[][2] = {
        {"--locks=mcz", "no lock 'mcz'"},
        {"--locks=mcs,", "no lock ''"},
        {"--rwlock=bravo", "choose biased, glibc"},
        {"--locks=mcs+spin", "only +barge"},
        {"--locks=hybrid+barge", "no queue"},
        {"--locks=glibc", "baseline"},
        {"--runs=0", "whole number"},
        {"--runs=2x", "whole number"},
        {"--timeout=nan", "seconds"},
        {"--timeout=-1", "seconds"},
        {"--metric=(", "--metric '('"},
        {"--metric=", "empty"},
        {"--metric=\\d+", "[0-9]"},
        {"--export-json=no/folder", "No such file"},
        {"--export-markdown=.", "Is a directory"},
        {"--export-json=./out", "two exports"},
        {"--prepare=", "--prepare is empty"},
        {"--lcoks", "unknown option"},
    };
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++) {
        struct outcome outcome = compare_script(KNOWS_LOCK, "--export-csv=out", mistakes[i][0]);
        expect_exit(outcome, 2);
        expect_in(outcome.err, mistakes[i][1]);
    }
    expect_equal(shell("ls").out, "");
    expect_exit(lockshim("compare", "--"), 2);
    expect_in(lockshim("compare", "--help").out, "Usage: lockshim compare");
    expect_within_100_columns(lockshim("compare", "--help").out);
}
