/* The estimate of what a fix would gain, and the account of the threads' time. */
#include "tests/cli/common.h"

#include <stdio.h>

TestSuite(gain, .timeout = TIMEOUT_S);

#define LINE(type) "{\"type\":\"" type "\",\"pid\":1,\"run\":\"r\","

/* A process that ran for a second on two CPUs, and whose threads share one lock's waiting evenly.
 * Times are in milliseconds. */
struct program {
    int threads, lifetimes, wait;
    int running, runnable, asleep, busiest, refused;
    const char *lock_fields;
    bool unsampled;
};

static long long ns(int ms)
{
    return ms * 1000000LL;
}

static void write_report(struct program program)
{
    FILE *file = fopen(scratch_path("out"), "w");
    cr_assert(file);
    fprintf(file,
            LINE("process") "\"format\":1,\"program\":\"shop\",\"lock\":\"hybrid\",\"cpus\":2,"
                            "\"state\":\"exited\",\"elapsed_ns\":1000000000,\"thread_ns\":%lld,"
                            "\"started_unix_ns\":5,\"modules\":[]}\n",
            ns(program.lifetimes ?: 1000 * program.threads));
    if (program.wait)
        fprintf(file,
                LINE("mutex") "\"address\":\"0x10\",\"id\":1,\"acquired\":900000,"
                              "\"contended\":100,\"wait_ns\":%lld%s}\n",
                ns(program.wait), program.lock_fields ?: "");
    for (int tid = 1; program.wait && tid <= program.threads; tid++)
        fprintf(file, LINE("thread") "\"tid\":%d,\"name\":\"t\",\"waits\":1,\"wait_ns\":%lld}\n",
                tid, ns(program.wait) / program.threads);
    if (!program.unsampled)
        fprintf(file,
                LINE("time") "\"running_ns\":%lld,\"runnable_ns\":%lld,\"asleep_ns\":%lld,"
                             "\"futex_ns\":%lld,\"threads\":%d,\"busiest_thread_ns\":%lld,"
                             "\"refused_ns\":%lld,\"elapsed_ns\":1000000000}\n",
                ns(program.running), ns(program.runnable), ns(program.asleep), ns(program.asleep),
                program.threads, ns(program.busiest), ns(program.refused));
    fclose(file);
}

static double gain_in(struct outcome outcome)
{
    return json_number_value(json_object_get(element(parse(outcome), "mutexes", 0), "gain"));
}

static void expect_gain(struct program program, double expected, const char *words)
{
    write_report(program);
    cr_expect_float_eq(gain_in(lockshim("report", "--format=json", "out")), expected, 0.02);
    expect_in(lockshim("report", "out").out, words);
}

static const struct program sleepers = {.threads = 4, .wait = 3000, .running = 40, .asleep = 3960};

Test(gain, threads_that_sleep_with_the_lock_gain_their_number)
{
    struct program program = sleepers;
    program.lock_fields = ",\"hold_ns\":1000000000";
    expect_gain(program, 4, "Fixing it might make the program roughly 4 times as fast.");
    expect_in(from_csv("out", "rows[0][\"gain\"]"), "4.00");
}

Test(gain, work_that_computes_is_limited_by_the_cpus)
{
    expect_gain((struct program){.threads = 8, .wait = 7000, .running = 1000, .asleep = 7000}, 2,
                "roughly 2.0 times as fast.");
    expect_gain((struct program){.threads = 8, .wait = 6000, .running = 1600, .asleep = 6400}, 1.25,
                "% faster on these CPUs.");
}

Test(gain, waiting_on_full_cpus_is_not_recovered)
{
    struct program program = {.threads = 8, .wait = 3000, .running = 2000, .runnable = 5000};
    program.lock_fields = ",\"free_wait_ns\":2500000000";
    expect_gain(program, 1,
                "Fixing it would probably gain little, because the CPUs were already busy.");
    program.running = 1000; /* another program has one of the CPUs */
    expect_gain(program, 1, "Other programs probably had the CPUs");
}

Test(gain, spinning_on_full_cpus_is_recovered)
{
    struct program program = {.threads = 2, .wait = 768, .running = 2000, .busiest = 1000};
    program.lock_fields = ",\"histogram\":[0,0,0,0,250000]";
    expect_gain(program, 1.62, "roughly 1.6 times as fast.");
    program.lock_fields = ",\"mutex_type\":\"spinlock\"";
    expect_gain(program, 1.62, "roughly 1.6 times as fast.");
}

Test(gain, a_thread_that_never_stops_sets_the_pace)
{
    expect_gain((struct program){.threads = 4, .wait = 2000, .running = 1000, .busiest = 980}, 1.02,
                "Removing this waiting alone would probably gain little.");
}

Test(gain, short_lived_threads_count_by_their_lifetimes)
{
    expect_gain((struct program){.threads = 100, .lifetimes = 4000, .wait = 2000, .running = 40}, 2,
                "2.0 times");
}

Test(gain, only_the_contended_phase_gets_faster)
{
    struct program program = {.threads = 4, .lifetimes = 800, .wait = 600, .running = 800};
    program.lock_fields = ",\"timeline\":[[800000000,200000000,600000000,100]]";
    expect_gain(program, 1 / 0.88, "roughly 10% faster");
}

Test(gain, is_null_without_the_threads_time_or_for_a_span)
{
    struct program program = sleepers;
    program.lock_fields = ",\"timeline\":[[0,1000000000,3000000000,100]]";
    write_report(program);
    json_t *span = parse(lockshim("report", "--format=json", "--to=0.5", "out"));
    expect_equal(json_of(element(span, "mutexes", 0), "gain"), "null");
    expect_equal(json_of(part_of(span, "summary"), "time"), "null");
    program.unsampled = true;
    write_report(program);
    expect_equal(json_of(element(report_json("out"), "mutexes", 0), "gain"), "null");
    const char *text = lockshim("report", "out").out;
    expect_not_in(text, "Fixing");
    expect_in(text, "(malloc, stdio, OpenMP, Java) were not measured.");
}

static const char *coverage_of(struct program program)
{
    write_report(program);
    return string_of(part_of(report_json("out"), "summary"), "coverage");
}

Test(gain, the_summary_accounts_for_all_time)
{
    struct program program = {
        .threads = 10, .wait = 6000, .running = 1000, .runnable = 500, .asleep = 8500};
    expect_equal(coverage_of(program),
                 "All the threads ran for 10% of their time, waited for a CPU for 5% and slept "
                 "for 85%. Locks explain up to 6.00 s of the sleep. The other 2.50 s is not "
                 "explained: it may be idling, I/O or a wait that was missed.");
    json_t *time = part_of(part_of(report_json("out"), "summary"), "time");
    cr_expect_eq(number_of(time, "unexplained_ns"), ns(2500));
    expect_in(lockshim("report", "out", WAITS_SAMPLE).out, "1 of ");
    program.refused = 1000;
    expect_in(coverage_of(program), "did not let lockshim see");
}

Test(gain, an_empty_report_does_not_say_that_all_is_well)
{
    expect_in(coverage_of((struct program){.threads = 4, .running = 1000, .asleep = 3000}),
              "Locks explain none of the sleep. The other 3.00 s is not explained");
    const char *text = lockshim("report", "out").out;
    expect_in(text, "slept for 75%");
    expect_not_in(text, "No thread had to wait");
}

/* The bounds are wide, because a busy machine lowers the estimate. */
Test(gain, a_real_holder_that_sleeps_is_worth_fixing)
{
    expect_exit(lockshim("run", "--report", "out", "--", SLEEPERS, "pthread", "8"), 0);
    double gain = gain_in(lockshim("report", "--format=json", "out"));
    cr_expect(gain > 1.5 && gain <= 4, "%f", gain);
    json_t *time = part_of(part_of(report_json("out"), "summary"), "time");
    cr_expect_gt(number_of(time, "locks_ns"), ns(200));
    cr_expect_gt(number_of(time, "other_waits_ns"), 0, "the main thread's join");
}
