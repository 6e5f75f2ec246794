/* The sampler, under run and attach. */
#include "tests/cli/common.h"

#include <stdlib.h>
#include <unistd.h>

TestSuite(sampling, .timeout = TIMEOUT_S);

/* Starts a program that runs until it is killed, and leaves its id in $pid. */
#define START(command)                                                                             \
    "mkfifo ready; " command " >ready & pid=$!; read -r _ <ready; trap 'kill $pid' EXIT; "

/* Root may look at any process, so it gives up its capabilities. */
#define UNPRIVILEGED                                                                               \
    "plain=; [ $(id -u) != 0 ] || plain='setpriv --bounding-set=-all --inh-caps=-all'; "

static long long waiting_in_visit(const json_t *stacks)
{
    long long total = 0;
    for (size_t i = 0; i < json_array_size(stacks); i++)
        if (strstr(json_of(json_array_get(stacks, i), "frames"), "\"visit\""))
            total += number_of(json_array_get(stacks, i), "wait_ns");
    return total;
}

/* Whether or not it is taken for a lock's. */
static long long all_waiting_in_visit(const json_t *report)
{
    long long total = waiting_in_visit(json_object_get(report, "other_waits"));
    for (size_t i = 0; i < size_of(report, "mutexes"); i++)
        total += waiting_in_visit(part_of(element(report, "mutexes", i), "waiters"));
    return total;
}

/* The script prints the program's own count of its waiting, and leaves a file named `report`. */
static json_t *expect_waiting_once(const char *script)
{
    double truth = strtod(shell(script).out, NULL);
    struct outcome read = lockshim("report", "--format", "json", "report");
    expect_not_in(read.err, "report:");
    json_t *report = parse(read);
    double seen = (double)all_waiting_in_visit(report);
    cr_expect(seen > 0.6 * truth && seen < 1.4 * truth, "%g ns of %g from: %s", seen, truth,
              script);
    return report;
}

Test(sampling, run_sees_glibcs_own_lock_and_accounts_for_the_time)
{
    json_t *report = expect_waiting_once("$0 run --report report " SLEEPERS " stdio 12");
    cr_assert_eq(size_of(report, "processes"), 1);
    json_t *process = element(report, "processes", 0), *time = part_of(process, "time");
    expect_equal(string_of(process, "lock"), "hybrid");
    cr_expect_eq(number_of(time, "threads"), 4);
    cr_expect_eq(number_of(time, "refused_ns"), 0);
    cr_expect_gt(number_of(time, "running_ns"), 0);
    cr_expect_gt(number_of(time, "asleep_ns"), number_of(time, "futex_ns"));
    cr_expect_gt(number_of(time, "futex_ns"), number_of(time, "elapsed_ns"));
    cr_expect_leq(number_of(time, "asleep_ns"), 4 * number_of(time, "elapsed_ns"));
}

Test(sampling, run_sees_an_inline_futex_after_an_exec)
{
    json_t *report = expect_waiting_once("$0 run --report report sh -c 'sleep 0.1; exec " SLEEPERS
                                         " inline 12'");
    for (size_t i = 0; i < size_of(report, "processes"); i++)
        expect_equal(string_of(element(report, "processes", i), "lock"), "hybrid");
}

Test(sampling, run_follows_a_forked_child_into_its_own_file)
{
    json_t *report =
        expect_waiting_once("$0 run --report part.%p " SLEEPERS " fork 12; cat part.* >report");
    cr_expect_eq(size_of(report, "processes"), 2);
}

Test(sampling, run_joins_a_process_in_another_pid_namespace)
{
    skip_unless_mounts_work();
    json_t *report =
        expect_waiting_once("$0 run --report report unshare -rpf " SLEEPERS " stdio 12");
    for (size_t i = 0; i < size_of(report, "processes"); i++)
        expect_equal(string_of(element(report, "processes", i), "lock"), "hybrid");
}

Test(sampling, run_samples_a_static_program)
{
    json_t *report = expect_waiting_once("$0 run --report report " STATIC_SLEEPERS " pthread 12");
    expect_equal(string_of(element(report, "processes", 0), "lock"), "none");
}

Test(sampling, what_the_library_records_is_not_sampled_too)
{
    expect_waiting_once("$0 run --report report " SLEEPERS " pthread 8");
    expect_waiting_once("rm report; $0 run --lock glibc --report report " SLEEPERS " pthread 8");
    expect_waiting_once("rm report; $0 run --report report " SLEEPERS " syscall 8");
}

Test(sampling, samples_count_once_wherever_they_are_in_the_file)
{
    expect_waiting_once("$0 run --report whole " SLEEPERS " stdio 12; "
                        "sampled='\"joins\"|\"sampled\"'; grep -E $sampled whole >samples; "
                        "grep -vE $sampled whole | cat samples - samples >report");
}

Test(sampling, run_says_when_it_may_not_look)
{
    struct outcome run = shell(UNPRIVILEGED "$plain $0 run " SLEEPERS " undumpable 4");
    expect_in(run.err, "could not be sampled (no permission");
}

Test(sampling, run_says_how_much_sleep_had_no_stack)
{
    struct outcome run = shell("$0 run --report report " SLEEPERS " generated 8");
    expect_in(run.err, "Waits may be missing from");
    json_t *time = part_of(element(report_json("report"), "processes", 0), "time");
    cr_expect_gt(number_of(time, "unplaced_ns"), 0.6 * strtod(run.out, NULL));
}

Test(sampling, an_empty_report_claims_futex_locks_only_if_it_was_sampled)
{
    expect_in(shell("$0 run --report report sleep 0.3").err, "lockshim sees pthread locks, and");
    struct outcome read = shell("grep -v '\"joins\"' report >unsampled; $0 report unsampled");
    expect_in(read.out, "Without samples");
    expect_not_in(read.out, "lockshim sees pthread locks, and");
}

Test(sampling, many_processes_leave_run_some_descriptors)
{
    struct outcome run =
        shell("ulimit -n 64; $0 run sh -c 'for i in $(seq 80); do sleep 0.7 & done; "
              "sleep 0.3; ls /proc/$PPID/fd | wc -l; wait'");
    cr_expect_lt(strtol(run.out, NULL, 10), 56, "%s", run.out);
    expect_not_in(run.err, "could not be sampled");
}

Test(sampling, attach_follows_a_static_program_to_its_end)
{
    json_t *report =
        expect_waiting_once(STATIC_SLEEPERS " pthread 25 & "
                                            "until grep -q '^Threads:.4' "
                                            "/proc/$!/status; do :; done; "
                                            "$0 attach --report report $! >text; wait");
    expect_equal(string_of(element(report, "processes", 0), "state"), "ended");
    expect_equal(
        text_format("lockshim %s\n", string_of(element(report, "processes", 0), "version")),
        lockshim("--version").out);
    expect_in(shell("cat text").out, "sampled from outside");
}

Test(sampling, attach_ends_on_time_and_leaves_the_process_running)
{
    shell(START(SLEEPERS " stdio 0") "$0 attach --for 0.3 --report report $pid && kill -0 $pid");
    json_t *report = report_json("report"), *process = element(report, "processes", 0);
    expect_equal(string_of(process, "state"), "detached");
    cr_expect_geq(number_of(process, "elapsed_ns"), 300000000);
    cr_expect_gt(all_waiting_in_visit(report), 0);
    expect_in(lockshim("report", "--diff", "report", "report").out,
              "old: 1 process, sampled from outside for ");
}

Test(sampling, attach_prints_its_report_at_ctrl_c)
{
    struct outcome attach =
        shell(START(SLEEPERS " stdio 0") "mkfifo said; $0 attach $pid 2>said & exec 3<said; "
                                         "read -r _ <&3; kill -INT $!; wait $! && kill -0 $pid");
    expect_in(attach.out, "sampled from outside");
}

Test(sampling, attach_names_the_missing_permission)
{
    struct outcome attach =
        shell(UNPRIVILEGED START("$plain " SLEEPERS " undumpable 0") "! $plain $0 attach $pid");
    expect_in(attach.err, geteuid() == 0 ? "CAP_SYS_PTRACE" : "not dumpable");
    expect_equal(attach.out, "");
}

Test(sampling, attach_refuses_bad_input)
{
    expect_exit(lockshim("attach"), 2);
    expect_exit(lockshim("attach", "12x"), 2);
    expect_in(shell("! $0 attach --for 0 $$").err, "--for");
    expect_in(shell("true & wait; ! $0 attach $!").err, "no such process");
    expect_in(shell(START(SLEEPERS " stdio 0") "! $0 attach --report no/folder $pid").err,
              "cannot write the report");
}
