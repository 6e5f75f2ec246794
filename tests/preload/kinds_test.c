/* What the report says of locks that are not mutexes. truth_test.c has their waits and blame. */
#include "tests/preload/recording.h"
#include "tests/support/skip.h"

#include <string.h>

TestSuite(kinds, .timeout = SUITE_TIMEOUT_S);

static json_t *play(const struct test_case *test)
{
    preload_run(test->setting, (struct launch){.argv = LIST(subject_path("kinds"), test->name)});
    return report_lines(scratch_path(REPORT), "mutex");
}

/* `hybrid` and `glibc` use different read-write locks. */
ParameterizedTestParameters(kinds, readers_that_overlap)
{
    return cases_cross(LIST("overlap"), LOCK_WORD_LOCKS, (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, kinds, readers_that_overlap)
{
    json_t *locks = play(test), *table = json_array_get(locks, 0);
    cr_assert(json_array_size(locks) == 1);
    cr_expect_str_eq(string_field(table, "mutex_type"), "rwlock");
    expect_number(table, "contended", 0);
    json_t *reads = json_object_get(table, "reads");
    json_int_t half = number_field(reads, "acquired") / 2;
    cr_assert_gt(half, 1000);
    if (strstr(json_dumps(table, JSON_COMPACT), "\"overlapped\"]"))
        expect_time(reads, "overlapped", (struct span){half, half});
    else
        expect_number(reads, "overlapped", half);
}

Test(kinds, spin_lock)
{
    play(&(struct test_case){"spin", setting_with_report("hybrid")});
    json_t *spin = merged_mutex("spin");
    cr_expect_str_eq(string_field(spin, "mutex_type"), "spinlock");
    expect_number(spin, "contended", WAITS);
    expect_number(spin, "failed_trylocks", WAITS);
    json_t *holder = charged_to(json_object_get(spin, "holders"), "spin_holder", 1);
    json_int_t waited = number_field(spin, "wait_ns");
    expect_time(holder, "wait_ns", (struct span){waited, waited});
}

Test(kinds, semaphore_that_is_a_queue_is_not_contention)
{
    json_t *locks = play(&(struct test_case){"queue", setting_with_report("hybrid")});
    cr_expect(json_array_size(locks) == 0, "%.2000s", json_dumps(locks, 0));
    cr_expect(json_array_size(report_lines(scratch_path(REPORT), "wait")) == 0);
}

Test(kinds, pythons_lock)
{
    const char *check = "import sys; sys.exit(sys.version_info >= (3, 13))";
    if (process_run((struct launch){.argv = LIST(PYTHON_PATH, "-c", check)}).exit_code)
        skip_test("this Python's Lock is not a semaphore");
    preload_run(setting_with_report("hybrid"),
                (struct launch){.argv = LIST(PYTHON_PATH, SUBJECT_SOURCES "/python_lock.py")});
    json_t *worst = json_array_get(json_object_get(report_merged(), "mutexes"), 0);
    cr_expect_str_eq(string_field(worst, "mutex_type"), "semaphore");
    expect_number(worst, "acquired", 30);
}
