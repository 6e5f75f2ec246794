/* What `lockshim compare` runs, what it measures, and what it concludes. */
#include "tests/cli/compare.h"

#include "locks/list.h"

TestSuite(compare, .timeout = TIMEOUT_S);

static void expect_near(const json_t *object, const char *key, double expected)
{
    double actual = json_number_value(json_object_get(object, key));
    cr_expect(actual > expected * 0.999 && actual < expected * 1.001, "%s is %g, not %g", key,
              actual, expected);
}

/* The two columns of CPU time lie between the interval and the status. */
static void expect_row(const char *table, const char *interval, const char *status)
{
    const char *row = strstr(table, interval);
    cr_assert(row, "no %s in %s", interval, table);
    row += strlen(interval);
    expect_equal(text_format("%.*s", (int)strlen(status), row + strspn(row, " .0123456789")),
                 status);
}

static const char barging_wins[] =
    KNOWS_LOCK "case $lock in mcs+barge) echo score 150;; mcs) echo score 95;; "
               "*) echo score 100;; esac";

Test(compare, ends_with_the_line_to_deploy)
{
    struct outcome outcome = compare_script(barging_wins, "--locks", " MCS, mcs+barge", SCORE);
    expect_exit(outcome, 0);
    expect_equal(outcome.err, "");
    expect_row(outcome.out, "1.50 to 1.50", "better\n");
    expect_row(outcome.out, "0.95 to 0.95", "dropped: well behind mcs+barge\n");
    const char *line = strstr(outcome.out, "  LD_PRELOAD=/");
    cr_assert(line, "%s", outcome.out);
    expect_equal(strrchr(line, '/'), "/liblockshim.so LOCKSHIM_LOCK=mcs LOCKSHIM_BARGE=1\n");
}

Test(compare, a_slower_lock_is_not_deployed)
{
    struct outcome outcome = compare_script(barging_wins, "--locks=mcs", SCORE);
    expect_row(outcome.out, "0.95 to 0.95", "worse\n");
    expect_in(outcome.out, "mcs, the best lock tried, was 5% worse than glibc's mutex.\n");
    expect_not_in(outcome.out, "as good");
}

Test(compare, a_slower_default_is_told_even_if_another_lock_ties)
{
    const char *script =
        KNOWS_LOCK "case $lock in hybrid) echo score 132;; *) echo score 100;; esac";
    struct outcome outcome = compare_script(script, "--locks=hybrid,mcs", SCORE,
                                            "--lower-is-better", "--export-json=out");
    expect_exit(outcome, 0);
    expect_in(outcome.out, "hybrid, the default lock, was 32% worse than glibc's mutex.\n");
    expect_not_in(outcome.out, "as good");
    expect_in(text_read(scratch_path("out")), "\"verdict\": \"slower\"");
}

Test(compare, a_large_loss_within_noise_is_no_tie)
{
    json_t *root = compare_json(
        KNOWS_LOCK "case $lock$run in hybrid1) echo score 40;; *) echo score 100;; esac",
        "--locks=hybrid", "--runs=3", SCORE);
    expect_equal(string_of(root, "verdict"), "unclear");
}

Test(compare, a_program_without_lock_calls_has_its_own_verdict)
{
    struct outcome outcome =
        lockshim("compare", "--locks=mcs", "--runs=1", SCORE, "env", "echo", "score 1");
    expect_exit(outcome, 0);
    expect_in(outcome.out, "The program made no pthread lock call");
    expect_not_in(outcome.out, "as good");
    json_t *root =
        compare_json("env true; '" PLANTED "'; echo score 1", "--locks=mcs", "--runs=1", SCORE);
    expect_equal(string_of(root, "verdict"), "as good");
}

Test(compare, lower_may_be_better)
{
    json_t *root = compare_json(barging_wins, "--locks=mcs,mcs+barge", SCORE, "--lower-is-better");
    expect_equal(string_of(root, "winner"), "mcs");
    expect_near(row_of(root, "mcs"), "ratio", 100.0 / 95);
}

Test(compare, rounds_rotate_after_a_warm_up)
{
    compare_script(KNOWS_LOCK "echo score 1", "--locks=mcs,glibc,hybrid,mcs", "--runs=3", SCORE);
    expect_equal(text_read(scratch_path("order")), "glibc\n"
                                                   "glibc\nmcs\nhybrid\n"
                                                   "mcs\nhybrid\nglibc\n"
                                                   "hybrid\nglibc\nmcs\n"
                                                   "glibc\n" /* counts the lock calls */);
}

Test(compare, the_default_is_every_lock_with_and_without_barging)
{
    json_t *root = compare_json("echo score 1", "--runs=1", SCORE);
    size_t count = 0;
    for (const struct lock *const *lock = lock_list; *lock; lock++) {
        count += row_of(root, (*lock)->name) != NULL;
        if ((*lock)->algorithm.lock)
            count += row_of(root, text_format("%s+barge", (*lock)->name)) != NULL;
    }
    cr_expect_eq(size_of(root, "results"), count);
}

Test(compare, the_whole_field_is_thinned_to_the_best_few)
{
    const char *script =
        KNOWS_LOCK "case $lock in ticket+barge) echo score 104;; "
                   "hybrid) echo score 99;; clh) exit 1;; *) echo score 100;; esac";
    struct outcome outcome = compare_script(script, SCORE, "--export-json=out");
    json_t *root = json_loads(text_read(scratch_path("out")), 0, NULL);
    expect_equal(string_of(root, "winner"), "ticket+barge");
    size_t with_runs[6] = {0}, rows = size_of(root, "results");
    for (size_t i = 0; i < rows; i++)
        with_runs[number_of(element(root, "results", i), "runs")]++;
    cr_expect_eq(with_runs[5], 4 + 1);
    cr_expect_eq(with_runs[2], 4);
    cr_expect_eq(with_runs[1], rows - 10);
    cr_expect_eq(number_of(row_of(root, "hybrid"), "runs"), 5);

    expect_in(outcome.out, "failed: exited with 1");
    expect_in(outcome.out, text_format("\nNot shown: %zu that fell behind.", rows - 6));
    cr_expect_lt(text_count(outcome.out, "\n"), 20);
}

Test(compare, locks_that_were_named_are_not_thinned)
{
    json_t *root = compare_json("echo score 1", "--runs=3", SCORE,
                                "--locks=mcs,clh,ticket,ttas,mcs+barge,clh+barge");
    for (size_t i = 0; i < size_of(root, "results"); i++)
        cr_expect_eq(number_of(element(root, "results", i), "runs"), 3);
}

Test(compare, prepare_comes_before_every_run_without_the_library)
{
    json_t *root =
        compare_json(KNOWS_LOCK "echo score 1", "--locks=mcs", "--runs=1", SCORE, "--prepare",
                     "echo score 9; echo prepare$LD_PRELOAD$LOCKSHIM_LOCK >>order");
    expect_equal(text_read(scratch_path("order")),
                 "prepare\nglibc\nprepare\nglibc\nprepare\nmcs\nprepare\nglibc\n");
    expect_near(row_of(root, "mcs"), "mean", 1);
}

Test(compare, prepare_is_not_timed)
{
    json_t *root = compare_json("echo score 1", "--locks=mcs", "--runs=1", SCORE, "--timeout=1",
                                "--prepare=[ -e once ] || { touch once; sleep 1.1; }");
    expect_status(root, "glibc", "baseline");
}

Test(compare, nothing_of_ours_leaks_into_a_run)
{
    const char *script = "echo $LD_PRELOAD $(env | grep ^LOCKSHIM_) $(cat) >>seen; echo score 1";
    process_run_ok((struct launch){
        LIST(LOCKSHIM, "compare", "--locks=mcs", "--runs=1", SCORE, "sh", "-c", script),
        .env = LIST(text_format("LD_PRELOAD=%s libm.so.6", LIBRARY), "LOCKSHIM_BARGE=1",
                    "LOCKSHIM_LOCK=ticket", "LOCKSHIM_WAIT=spin"),
        .input = "input"});
    const char *seen = text_read(scratch_path("seen"));
    cr_assert(text_starts(seen, "libm.so.6\nlibm.so.6\nlibm.so.6:/"), "%s", seen);
    expect_in(seen, "/liblockshim.so LOCKSHIM_LOCK=mcs\n");
}

Test(compare, rwlock_goes_to_every_lock_and_into_the_advice)
{
    const char *script = "echo ${LOCKSHIM_RWLOCK:-none} >>seen; echo score ${LOCKSHIM_LOCK:+1}1";
    struct outcome outcome = compare_script(script, "--locks=mcs", "--rwlock= Glibc", SCORE);
    cr_expect(text_starts(text_read(scratch_path("seen")), "none\nnone\nglibc\n"));
    expect_in(outcome.out, " LOCKSHIM_LOCK=mcs LOCKSHIM_RWLOCK=glibc\n");
}

/* The machine slows tenfold from round to round, and mcs is 2, 4 and 8 times better in them. */
Test(compare, ratios_are_of_each_round)
{
    json_t *root = compare_json(KNOWS_LOCK "case $lock$run in glibc2) n=100;; glibc3) n=10;; "
                                           "mcs1) n=200;; mcs2) n=40;; mcs3) n=8;; *) n=1;; esac; "
                                           "echo score $n",
                                "--locks=mcs", "--runs=3", SCORE);
    json_t *row = row_of(root, "mcs");
    expect_near(row, "ratio", 4);
    expect_near(row, "ratio_low", 0.7149);
    expect_near(row, "ratio_high", 22.38);
    expect_near(row, "deviation", 102.87);
    expect_status(root, "mcs", "within noise");
}

/* A child process uses at least 50 ms of CPU time, however busy the machine is. */
#define BURN                                                                                       \
    "sh -c 'until read -r _ _ _ _ _ _ _ _ _ _ _ _ _ user system _ </proc/$$/stat; "                \
    "[ $((user + system)) -ge 5 ]; do :; done'; "

static double real_of(const json_t *root, const char *lock, const char *key)
{
    return json_number_value(json_object_get(row_of(root, lock), key));
}

Test(compare, a_winner_that_costs_cpu_time_gets_a_warning)
{
    const char *script = "if [ $LOCKSHIM_LOCK ]; then " BURN "echo score 1; else echo score 2; fi";
    struct outcome outcome = compare_script(script, "--locks=mcs", "--runs=2", SCORE,
                                            "--lower-is-better", "--export-json=out");
    json_t *root = json_loads(text_read(scratch_path("out")), 0, NULL);
    double ratio = real_of(root, "mcs", "cpu_ratio"), product = 1;
    for (size_t i = 0; i < 2; i++)
        product *= json_number_value(element(row_of(root, "mcs"), "cpu_values", i)) /
                   json_number_value(element(row_of(root, "glibc"), "cpu_values", i));
    cr_expect_float_eq(ratio * ratio, product, product / 1000);
    cr_expect_geq(real_of(root, "mcs", "cpu_seconds"), 0.05);
    expect_in(outcome.out, text_format(" %.2f  better\n", ratio));
    expect_in(outcome.out, text_format("\nmcs used %.2f times glibc's CPU time", ratio));
}

Test(compare, cpu_time_is_for_the_same_work_under_a_rate)
{
    const char *script =
        "if [ $LOCKSHIM_LOCK ]; then " BURN "echo score 100000; else echo score 1; fi";
    struct outcome outcome = compare_script(script, "--locks=mcs", "--runs=1", SCORE);
    expect_in(outcome.out, " 0.00  too few runs\n");
    expect_in(outcome.out, "mcs beats");
    expect_not_in(outcome.out, "mcs used");
}

Test(compare, the_cpu_time_of_prepare_is_not_counted)
{
    const char *prepare = BURN;
    json_t *root =
        compare_json("echo score 1", "--locks=mcs", "--runs=1", SCORE, "--prepare", prepare);
    cr_expect_gt(real_of(root, "glibc", "cpu_seconds"), 0);
    cr_expect_lt(real_of(root, "glibc", "cpu_seconds"), 0.05);
}

Test(compare, a_lucky_leader_is_not_confirmed)
{
    struct outcome outcome =
        compare_script(KNOWS_LOCK "case $lock$run in mcs[1-3]|mcs[57]) echo score 130;; "
                                  "mcs*) echo score 90;; *) echo score 100;; esac",
                       "--locks=mcs", "--runs=3", SCORE);
    expect_row(outcome.out, "1.30 to 1.30", "better");
    expect_in(outcome.out, "Noise hides the difference");
    expect_in(outcome.out, "glibc's mutex is as good");
    expect_not_in(outcome.out, "LD_PRELOAD");
}

Test(compare, a_tie_for_the_lead_is_told)
{
    expect_in(compare_script("echo score 1${LOCKSHIM_LOCK:+0}", "--locks=mcs,hybrid", SCORE).out,
              "Noise hides any lead of mcs over hybrid.");
}

Test(compare, a_hopeless_lock_is_dropped_early)
{
    json_t *root = compare_json(KNOWS_LOCK "[ $lock = mcs ] && echo score 1 || echo score 9",
                                "--locks=mcs,hybrid", SCORE);
    expect_status(root, "mcs", "dropped");
    cr_expect_eq(number_of(row_of(root, "mcs"), "runs"), 2);
    cr_expect_eq(number_of(row_of(root, "hybrid"), "runs"), 5);
}

Test(compare, wall_time_cuts_a_slow_run_off)
{
    json_t *root = compare_json("[ -z $LOCKSHIM_LOCK ] || sleep 600", "--locks=mcs");
    expect_status(root, "mcs", "cut off");
    cr_expect(json_is_true(json_object_get(root, "lower_is_better")));
    cr_expect(json_number_value(json_object_get(row_of(root, "glibc"), "mean")) > 0);
}

static void expect_metric(const char *script, const char *metric, double value)
{
    json_t *root = compare_json(script, "--locks=mcs", "--runs=1", "--metric", metric);
    expect_near(row_of(root, "mcs"), "mean", value);
}

Test(compare, the_metric_is_the_last_match_on_either_stream)
{
    expect_metric("echo n=1; printf 'n=2 n=3' >&2", "n=([0-9]+)", 3);
    expect_metric("echo n=1 >&2; printf '\\0\\377\\nn=4\\r\\n'", "^n=([0-9]+)$", 4);
    expect_metric("echo 7 threads: 1,234,567.5 ops", "[0-9,.]+ ops", 1234567.5);
    expect_metric("echo rate 2.5e3", "rate .*", 2500);
    expect_metric("echo rate 2,5", "rate (.*)", 2.5);
    expect_metric("head -c 1500000 /dev/zero | tr '\\0' x; echo n=5", "n=(.)", 5);
}

Test(compare, progress_is_drawn_on_a_terminal)
{
    const char *out = shell("script -qec \"'$0' compare --locks mcs --runs 2 --metric 1 echo 1 "
                            ">table\" /dev/null")
                          .out;
    expect_in(out, "round 2 of 2: mcs");
    expect_in(out, "\r[####");
    expect_not_in(text_read(scratch_path("table")), "\r");
}
