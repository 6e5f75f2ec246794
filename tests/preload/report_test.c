/* What the report says about contention whose counts are known. */
#include "tests/preload/cases.h"
#include "tests/preload/subjects/planted.h"

TestSuite(report, .timeout = SUITE_TIMEOUT_S);

static const json_int_t least_wait_ns = PLANTED_HOLD_US * 1000LL;

static json_t *only(json_t *array, const char *what)
{
    cr_assert(json_array_size(array) == 1, "wanted one %s in %.2000s", what, json_dumps(array, 0));
    return json_array_get(array, 0);
}

static void expect_count(const struct test_case *test, json_t *line, const char *key,
                         json_int_t wanted)
{
    json_int_t got = number_field(line, key);
    cr_expect(got == wanted, "%s under %s: %s is %lld, not %lld", test->name, test->setting.lock,
              key, got, wanted);
}

/* Returns the one mutex that the merged report has. */
static json_t *plant(const struct test_case *test)
{
    preload_run(test->setting, (struct launch){.argv = LIST(subject_path("planted"), test->name)});
    json_t *mutex = only(json_object_get(report_merged(), "mutexes"), "mutex");
    cr_expect_str_eq(string_field(mutex, "name"), "planted_mutex");
    expect_count(test, mutex, "contended", PLANTED_WAITS);

    json_int_t total = number_field(mutex, "wait_ns"), longest = number_field(mutex, "wait_max_ns");
    cr_expect(total >= PLANTED_WAITS * least_wait_ns);
    cr_expect(longest < total && longest * PLANTED_WAITS >= total);

    json_t *stack = only(json_object_get(mutex, "waiters"), "waiting stack");
    json_t *innermost = json_array_get(json_object_get(stack, "frames"), 0);
    cr_expect_str_eq(string_field(innermost, "function"), "planted_waiter");
    return mutex;
}

ParameterizedTestParameters(report, counts_are_exact)
{
    return cases_share(LIST("normal", "recursive", "errorcheck", "adaptive"), every_lock(),
                       MAIN_LOCKS, (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, report, counts_are_exact)
{
    expect_count(test, plant(test), "acquired", PLANTED_ACQUIRED);
    json_t *process = only(report_lines(scratch_path(REPORT), "process"), "process");
    expect_count(test, process, "acquired", PLANTED_ACQUIRED + PLANTED_ELSEWHERE);
    expect_count(test, process, "format", 1);
    cr_expect_str_eq(string_field(process, "program"), "planted");
}

ParameterizedTestParameters(report, glibcs_own_kinds_count_from_first_contention)
{
    return cases_cross(LIST("shared", "robust", "inherit"), MAIN_LOCKS,
                       (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, report, glibcs_own_kinds_count_from_first_contention)
{
    /* The first holder's acquisition also came before any contention, so it may be uncounted
     * too. */
    json_int_t acquired = number_field(plant(test), "acquired");
    cr_expect(acquired >= PLANTED_ACQUIRED - PLANTED_BEFORE - 1 && acquired <= PLANTED_ACQUIRED,
              "%s under %s: acquired is %lld", test->name, test->setting.lock, acquired);
}

ParameterizedTestParameters(report, forked_child_reports_only_its_own_work)
{
    return cases_cross(LIST("normal"), every_lock(), (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, report, forked_child_reports_only_its_own_work)
{
    preload_run(test->setting,
                (struct launch){.argv = LIST(subject_path("planted"), test->name, "fork")});
    json_t *processes = report_lines(scratch_path(REPORT), "process");
    json_t *mutexes = report_lines(scratch_path(REPORT), "mutex");
    cr_assert(json_array_size(processes) == 2 && json_array_size(mutexes) == 2);

    /* The child ends first. */
    json_t *child = json_array_get(mutexes, 0), *parent = json_array_get(mutexes, 1);
    cr_expect_str_neq(string_field(child, "run"), string_field(parent, "run"));
    cr_expect(number_field(child, "pid") != number_field(parent, "pid"));
    expect_count(test, json_array_get(processes, 0), "acquired", 2 * PLANTED_CHILD_WAITS);
    expect_count(test, child, "acquired", 2 * PLANTED_CHILD_WAITS);
    expect_count(test, child, "contended", PLANTED_CHILD_WAITS);
    expect_count(test, parent, "acquired", PLANTED_ACQUIRED);
    expect_count(test, parent, "contended", PLANTED_WAITS);
}

/* Returns how many frames the waiter's stack has. */
static size_t frames_kept(const char *stacks)
{
    const char *preload = PRELOAD, *path = scratch_path(stacks);
    process_run_ok((struct launch){
        .argv = LIST(subject_path("planted"), "normal"),
        .env = LIST(preload, text_format("LOCKSHIM_REPORT=%s", path),
                    text_format("LOCKSHIM_STACKS=%s", stacks)),
    });
    json_t *mutex = only(report_lines(path, "mutex"), "mutex");
    cr_expect(number_field(mutex, "contended") == PLANTED_WAITS);
    json_t *stack = json_array_get(json_object_get(mutex, "waiters"), 0);
    return json_array_size(json_object_get(stack, "frames"));
}

Test(report, stacks_setting_limits_frames)
{
    cr_expect(frames_kept("0") == 0);
    cr_expect(frames_kept("2") == 2);
    cr_expect(frames_kept("16") > 2);
}
