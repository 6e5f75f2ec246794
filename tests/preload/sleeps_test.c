/* The `sleep` lines: waits on futexes, condition variables and queues. */
#include "tests/preload/recording.h"

#include <signal.h>
#include <string.h>

TestSuite(sleeps, .timeout = SUITE_TIMEOUT_S);

static json_t *sleep_of_kind(const char *kind)
{
    json_t *lines = report_lines(scratch_path(REPORT), "sleep"), *line, *found = NULL;
    for (EACH(lines, line)) {
        bool matches = strcmp(string_field(line, "kind"), kind) == 0;
        cr_assert(!matches || !found, "%s", json_dumps(lines, 0));
        found = matches ? line : found;
    }
    cr_assert(found, "no %s in %s", kind, json_dumps(lines, 0));
    return found;
}

ParameterizedTestParameters(sleeps, of_each_kind_are_recorded)
{
    return recording_cases(LIST("sleepers"));
}

ParameterizedTest(struct test_case *test, sleeps, of_each_kind_are_recorded)
{
    struct outcome outcome =
        preload_run(test->setting, (struct launch){.argv = LIST(subject_path(test->name))});
    json_t *futex = sleep_of_kind("futex"),
           *waker = json_array_get(json_object_get(futex, "wakers"), 0);
    for (const char *const *key = LIST("count", "woken_alone", "passed_on"); *key; key++)
        expect_number(futex, *key, WAITS);
    expect_time(futex, "wait_ns", measured(outcome, "waits"));
    expect_number(waker, "wait_ns",
                  number_field(futex, "wait_ns") - number_field(futex, "free_wait_ns"));
    cr_expect(json_object_get(futex, "module") &&
              json_array_size(json_object_get(futex, "frames")) > 1);

    expect_number(sleep_of_kind("semaphore"), "count", 1);
    expect_number(sleep_of_kind("semaphore"), "passed_on", 0);
    expect_number(sleep_of_kind("condition"), "count", 0);
    cr_expect_geq(number_field(sleep_of_kind("condition"), "waiting_ns"),
                  WAITS * WAIT_MS * 1000000L);
}

Test(sleeps, a_futex_wait_that_a_kill_ends_is_in_the_live_file)
{
    struct outcome outcome = process_finish(
        recording_start(setting_for("hybrid"), LIST(subject_path("sleepers"), "hang")));
    cr_assert(outcome.signal == SIGKILL && !outcome.timed_out, "%s", outcome_describe(outcome));
    process_run_ok((struct launch){.argv = LIST(COMMAND_PATH, "save", REPORT)});
    expect_number(sleep_of_kind("futex"), "waiting", 1);
}

Test(sleeps, by_every_futex_command_are_recorded)
{
    struct outcome outcome =
        preload_run(setting_with_report("hybrid"),
                    (struct launch){.argv = LIST(subject_path("futex_commands"))});
    json_t *lines = report_lines(scratch_path(REPORT), "sleep"), *line;
    long timeouts = 0;
    for (EACH(lines, line))
        timeouts += (long)number_field(line, "timeouts");
    cr_expect_geq(timeouts, 2);
    cr_expect_eq(timeouts, strtol(outcome.out, NULL, 10), "%s", json_dumps(lines, 0));
}
