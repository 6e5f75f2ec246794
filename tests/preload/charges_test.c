/* All of a lock's waiting is accounted for. The recorder seldom wakes a sleeper, and short-lived
 * locks do not fill its tables. */
#include "shim/format/entries.h"
#include "tests/preload/recording.h"

TestSuite(charges, .timeout = SUITE_TIMEOUT_S);

static struct outcome play(const struct test_case *test)
{
    return preload_run(test->setting,
                       (struct launch){.argv = LIST(subject_path("charges"), test->name)});
}

static json_int_t charged_to_holders(const json_t *mutex)
{
    json_int_t sum = 0;
    json_t *holder;
    for (EACH(json_object_get(mutex, "holders"), holder))
        sum += number_field(holder, "wait_ns");
    return sum;
}

ParameterizedTestParameters(charges, spare_the_holder_while_the_lock_is_free)
{
    return recording_cases(LIST("late-waiter"));
}

ParameterizedTest(struct test_case *test, charges, spare_the_holder_while_the_lock_is_free)
{
    struct span free = measured(play(test), "free");
    json_t *mutex = merged_mutex("disputed");
    expect_time(mutex, "free_wait_ns", free);
    cr_expect_leq(charged_to_holders(mutex),
                  number_field(mutex, "wait_ns") - free.least_ns * 9 / 10);
    cr_expect_geq(charged_to_holders(mutex), WAIT_MS * 1000000L * 9 / 10);
}

ParameterizedTestParameters(charges, and_the_timeline_add_up)
{
    return recording_cases(LIST("brief-holds"));
}

ParameterizedTest(struct test_case *test, charges, and_the_timeline_add_up)
{
    play(test);
    json_t *mutex = merged_mutex("disputed"), *slice;
    json_int_t wait_ns = number_field(mutex, "wait_ns"), sliced_ns = 0, waits = 0;
    cr_expect_geq(charged_to_holders(mutex) + number_field(mutex, "free_wait_ns"),
                  wait_ns * 95 / 100);
    json_t *line = line_with("mutex", "wait_ns", wait_ns);
    for (EACH(json_object_get(line, "timeline"), slice)) {
        sliced_ns += json_integer_value(json_array_get(slice, 2));
        waits += json_integer_value(json_array_get(slice, 3));
    }
    cr_expect_eq(sliced_ns, wait_ns);
    expect_number(mutex, "contended", waits);
}

ParameterizedTestParameters(charges, let_a_sleeper_sleep)
{
    return recording_cases(LIST("long-sleep"));
}

/* The waiter wakes to poll after 0.2 and 0.6 s. Writing the live file may sleep too. */
ParameterizedTest(struct test_case *test, charges, let_a_sleeper_sleep)
{
    cr_expect_leq(measured(play(test), "sleeps").least_ns, 8);
}

ParameterizedTestParameters(charges, no_hold_is_longer_than_it_was)
{
    return recording_cases(LIST("swapped-unlocks", "overlapping-reads"));
}

ParameterizedTest(struct test_case *test, charges, no_hold_is_longer_than_it_was)
{
    struct span longest = measured(play(test), "longest");
    json_t *lines = report_lines(scratch_path(REPORT), "mutex"), *line;
    cr_assert(json_array_size(lines));
    for (EACH(lines, line)) {
        json_t *reads = json_object_get(line, "reads");
        cr_expect_leq(number_field(reads ? reads : line, "hold_max_ns"), longest.most_ns);
    }
}

ParameterizedTestParameters(charges, spare_this_process_for_the_holds_of_another)
{
    return recording_cases(LIST("gives-up", "reads-after"));
}

ParameterizedTest(struct test_case *test, charges, spare_this_process_for_the_holds_of_another)
{
    play(test);
    cr_expect_eq(charged_to_holders(line_with("mutex", "failed_trylocks", 1)), 0);
}

ParameterizedTestParameters(charges, forget_a_semaphore_whose_address_is_reused)
{
    return recording_cases(LIST("reused-address"));
}

ParameterizedTest(struct test_case *test, charges, forget_a_semaphore_whose_address_is_reused)
{
    json_int_t reader = measured(play(test), "reader").least_ns;
    json_t *thread = json_array_get(report_lines(scratch_path(REPORT), "thread"), 0);
    json_t *wait = json_object_get(thread, "waiting");
    cr_expect_null(json_object_get(wait, "holds"));
    expect_number(json_object_get(wait, "holder"), "tid", reader);
}

Test(charges, find_room_after_many_locks_that_nobody_waited_for)
{
    play(&(struct test_case){"short-lives", setting_with_report("hybrid")});
    expect_number(merged_mutex("disputed"), "failed_trylocks", 1);
    expect_number(merged_mutex("spin"), "contended", 1);
    json_int_t failed = 0;
    json_t *lines = report_lines(scratch_path(REPORT), "mutex"), *line;
    for (EACH(lines, line))
        failed += number_field(line, "failed_trylocks");
    cr_expect_eq(failed, 2 * SHORT_LIVES + 1);
}

Test(charges, slices_cover_all_time_and_widen)
{
    for (uint32_t slice = 0; slice < MAX_PARTS * PART_SLICES; slice++) {
        uint64_t start = slice_start(slice), end = slice_start(slice + 1);
        cr_assert(start < end && slice_at(start) == slice && slice_at(end - 1) == slice, "%u",
                  slice);
        cr_assert(slice < SLICES_TO_DOUBLE || (end - start) * SLICES_TO_DOUBLE <= start, "%u",
                  slice);
    }
    cr_expect_gt(slice_start(MAX_PARTS * PART_SLICES) / 1000000000, 30L * 365 * 24 * 3600);
}
