/* Waiting is charged to the function that caused it, however the process ends and even if its disk
 * is full. */
#include "tests/preload/recording.h"

#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

TestSuite(blame, .timeout = SUITE_TIMEOUT_S);

enum { POLL_US = 1000, READY_POLLS = 20000 };

/* Nobody holds a mutex while it passes to its waiter, and that time may be charged to either
 * holder. */
static void expect_holder(json_t *mutex, const char *function, int holds, struct span own,
                          struct span all)
{
    json_t *charged = charged_to(json_object_get(mutex, "holders"), function, 1);
    expect_number(charged, "count", holds);
    expect_time(charged, "wait_ns",
                (struct span){own.least_ns, own.least_ns + all.most_ns - all.least_ns});
}

static void expect_culprits(struct outcome outcome)
{
    struct span by_long = measured(outcome, "long_holder");
    struct span by_tail = measured(outcome, "tail_holder"), all = span_sum(by_long, by_tail);
    json_t *mutex = merged_mutex("disputed");
    expect_number(mutex, "acquired", 2 * (LONG_HOLDS + SHORT_HOLDS));
    expect_number(mutex, "contended", LONG_HOLDS + SHORT_HOLDS);
    expect_time(mutex, "wait_ns", all);
    expect_holder(mutex, "long_holder", LONG_HOLDS, by_long, all);
    expect_holder(mutex, "tail_holder", SHORT_HOLDS, by_tail, all);

    json_t *waiter = charged_to(json_object_get(mutex, "waiters"), "staged_waiter", 1);
    expect_number(waiter, "count", LONG_HOLDS + SHORT_HOLDS);
    expect_time(waiter, "wait_ns", all);
}

static const char *state_of_culprits(void)
{
    json_t *processes = json_object_get(report_merged(), "processes"), *process;
    for (EACH(processes, process))
        if (strcmp(string_field(process, "program"), "culprits") == 0)
            break;
    return string_field(process, "state");
}

ParameterizedTestParameters(blame, however_the_process_ends)
{
    return recording_cases(LIST("exit", "kill", "kill-overtaken", "crash", "_exit", "exec"));
}

ParameterizedTest(struct test_case *test, blame, however_the_process_ends)
{
    struct outcome outcome =
        process_finish(recording_start(test->setting, LIST(subject_path("culprits"), test->name)));
    int signal = strstr(test->name, "kill") ? SIGKILL : !strcmp(test->name, "crash") ? SIGSEGV : 0;
    cr_assert(!outcome.timed_out && outcome.signal == signal && outcome.exit_code <= 0, "%s: %s",
              test->name, outcome_describe(outcome));
    expect_culprits(outcome);

    bool exited = strcmp(test->name, "exit") == 0;
    cr_expect_str_eq(state_of_culprits(), exited ? "exited" : "died");
    cr_expect(live_files() == (exited ? 0 : 1));
}

ParameterizedTestParameters(blame, while_the_process_runs)
{
    return recording_cases(LIST("running"));
}

ParameterizedTest(struct test_case *test, blame, while_the_process_runs)
{
    struct process process =
        recording_start(test->setting, LIST(subject_path("culprits"), test->name));
    for (int polls = 0; access(scratch_path("ready"), F_OK) != 0; usleep(POLL_US))
        cr_assert(++polls < READY_POLLS, "%s", outcome_describe(process_finish(process)));
    expect_culprits((struct outcome){
        .out = text_read(text_format("/proc/self/fd/%d", process.out)),
        .err = "",
    });
    cr_expect_str_eq(state_of_culprits(), "running");
    kill(process.pid, SIGKILL);
    process_finish(process);
}

ParameterizedTestParameters(blame, through_a_lock_guard)
{
    return recording_cases(LIST("guarded"));
}

ParameterizedTest(struct test_case *test, blame, through_a_lock_guard)
{
    enum { WRAPPERS = 3 }; /* ~lock_guard, mutex::unlock and __gthread_mutex_unlock */
    struct outcome outcome =
        preload_run(test->setting, (struct launch){.argv = LIST(subject_path(test->name))});
    json_t *holders = json_object_get(merged_mutex("disputed"), "holders");
    json_t *charged = charged_to(holders, "guarded_holder", WRAPPERS + 1);
    expect_number(charged, "count", WAITS);
    expect_time(charged, "wait_ns", measured(outcome, "waits"));
}

/* With more threads than CPUs, the waiter that should time the holders is often not running. */
Test(blame, follows_the_length_of_holds_not_their_number)
{
    preload_run((struct setting){.lock = "hybrid", .report = true},
                (struct launch){.argv = LIST(subject_path("rush"), "uneven", "16")});
    json_t *mutex = merged_mutex("disputed");
    json_t *holders = json_object_get(mutex, "holders"), *holder;
    json_int_t all = 0;
    for (EACH(holders, holder))
        all += number_field(holder, "wait_ns");
    cr_expect_gt(all, (number_field(mutex, "wait_ns") - number_field(mutex, "free_wait_ns")) / 2);
    /* A slow hold that is preempted may be known only by its unlock, which is a tail call and so
     * has no frame of slow_holder. */
    cr_expect_gt(number_field(charged_to(holders, "slow_holder", 1), "wait_ns"), 0);
    cr_expect_lt(number_field(charged_to(holders, "quick_holder", 1), "wait_ns"), all / 2);
}

ParameterizedTestParameters(blame, in_libraries_that_shared_an_address)
{
    return recording_cases(LIST("unload"));
}

ParameterizedTest(struct test_case *test, blame, in_libraries_that_shared_an_address)
{
    struct outcome outcome =
        preload_run(test->setting, (struct launch){.argv = LIST(subject_path("events"), test->name,
                                                                subject_path("libformer.so"),
                                                                subject_path("liblatter.so"))});
    struct span former = measured(outcome, "former_holder");
    struct span latter = measured(outcome, "latter_holder"), all = span_sum(former, latter);
    json_t *mutex = merged_mutex("disputed");
    expect_holder(mutex, "former_holder", WAITS, former, all);
    expect_holder(mutex, "latter_holder", 1, latter, all);
}

/* In `script`, "$@" runs culprits with its report in the folder disk. The shell itself runs
 * without the library. */
static struct outcome run_script(struct setting setting, const char *shell, const char *script)
{
    const char *preload = PRELOAD, *report = "LOCKSHIM_REPORT=disk/" REPORT;
    scratch_subfolder("disk");
    return process_run_ok((struct launch){
        .argv = LIST("sh", "-c", text_format("exec %s -eo pipefail -c \"$0\" bash \"$@\"", shell),
                     script, "env", preload, report, text_format("LOCKSHIM_LOCK=%s", setting.lock),
                     subject_path("culprits"), "exit"),
    });
}

/* The pipe keeps the limit from applying to the program's own output. */
static struct outcome run_with_file_limit(struct setting setting, int kib)
{
    return run_script(setting, "bash",
                      text_format("(ulimit -f %d; \"$@\") 2>&1 | cat; cp -r disk/. .", kib));
}

static struct outcome run_on_small_disk(struct setting setting, int mib, const char *arguments)
{
    skip_unless_mounts_work();
    return run_script(setting, "unshare -rm bash",
                      text_format("mount -t tmpfs -o size=%dm none disk; \"$@\" %s;"
                                  "cp disk/" REPORT "* .",
                                  mib, arguments));
}

ParameterizedTestParameters(blame, with_no_room_for_a_live_file)
{
    return recording_cases(LIST("limit", "tmpfs"));
}

ParameterizedTest(struct test_case *test, blame, with_no_room_for_a_live_file)
{
    bool limit = strcmp(test->name, "limit") == 0;
    struct outcome outcome =
        limit ? run_with_file_limit(test->setting, 128) : run_on_small_disk(test->setting, 1, "");
    cr_expect(text_count(limit ? outcome.out : outcome.err, "lockshim: ") == 1,
              "wanted one warning: %s%s", outcome.out, outcome.err);
    expect_culprits(outcome);
    cr_expect(live_files() == 0);
}

Test(blame, no_room_at_all_does_not_harm_the_program)
{
    struct outcome outcome = run_with_file_limit(setting_for("hybrid"), 0);
    cr_expect(measured(outcome, "long_holder").least_ns > 0);
    cr_expect(strstr(outcome.out, "File too large"), "no cause in: %s", outcome.out);
}

/* The lines cannot be appended, so the live file has to stay. */
Test(blame, when_the_disk_fills_up_later)
{
    expect_culprits(run_on_small_disk(setting_for("hybrid"), 32, "disk/filler"));
    cr_expect(live_files() == 1);
}

ParameterizedTestParameters(blame, link_at_the_live_path_is_not_followed)
{
    return cases_cross(LIST("draft", "final"), LIST("hybrid"), (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, blame, link_at_the_live_path_is_not_followed)
{
    struct stat target;
    const char *path = scratch_write("target", "precious");
    struct outcome outcome = process_finish(
        recording_start(test->setting, LIST(subject_path("linker"), path, test->name)));
    cr_assert(outcome.exit_code == 0, "%s", outcome_describe(outcome));
    cr_assert(stat(path, &target) == 0 && target.st_size == (off_t)strlen("precious"));
    cr_expect_str_eq(text_read(path), "precious");
    expect_number(line_with("mutex", "timeouts", 1), "acquired", 1);
}
