/* Every figure in a report is exact or is marked as an estimate, and every stack really
 * occurred. */
#include "tests/preload/recording.h"

#include <signal.h>
#include <string.h>

TestSuite(truth, .timeout = SUITE_TIMEOUT_S);

enum { ANY_DEPTH = 64, MS = 1000000 };

static struct outcome play(const struct test_case *test)
{
    return preload_run(test->setting,
                       (struct launch){.argv = LIST(subject_path("scenes"), test->name)});
}

static void expect_charges(struct outcome truth, const char *name, const char *role)
{
    json_t *stacks = json_object_get(merged_mutex(name), text_format("%ss", role));
    for (int i = 0; i < SCHEDULE_FUNCTIONS; i++) {
        const char *function = text_format("%s%d", role, i);
        json_int_t count = measured(truth, text_format("%s.%s.count", name, function)).least_ns;
        if (!count) {
            cr_expect(!strstr(json_dumps(stacks, 0), function), "%s is innocent", function);
            continue;
        }
        json_t *charged = charged_to(stacks, function, ANY_DEPTH);
        expect_number(charged, "count", count);
        expect_time(charged, "wait_ns",
                    measured(truth, text_format("%s.%s.wait_ns", name, function)));
    }
}

ParameterizedTestParameters(truth, of_random_schedules)
{
    return recording_cases(LIST("1", "2", "3", "4"));
}

ParameterizedTest(struct test_case *test, truth, of_random_schedules)
{
    struct outcome truth = preload_run(
        test->setting, (struct launch){.argv = LIST(subject_path("schedule"), test->name)});
    for (int i = 0; i < SCHEDULE_LOCKS; i++) {
        const char *name = text_format("lock%d", i);
        json_t *mutex = merged_mutex(name);
        for (const char *const *key = LIST("acquired", "contended", "failed_trylocks"); *key; key++)
            expect_number(mutex, *key, measured(truth, text_format("%s.%s", name, *key)).least_ns);
        for (const char *const *key = LIST("wait_ns", "hold_ns"); *key; key++)
            expect_time(mutex, *key, measured(truth, text_format("%s.%s", name, *key)));
        expect_charges(truth, name, "holder");
        expect_charges(truth, name, "waiter");
    }
    cr_expect(!strstr(text_read(scratch_path(REPORT)), "\"estimated\""));
}

ParameterizedTestParameters(truth, of_rare_long_holds)
{
    return cases_cross(LIST("rare-holds"), LOCK_WORD_LOCKS, (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, truth, of_rare_long_holds)
{
    struct span flushes = measured(play(test), "flushes");
    json_t *mutex = merged_mutex("disputed"), *stack;
    /* A hold is timed from when a waiter first finds it, which on a busy machine may be late. */
    cr_expect_geq(number_field(mutex, "hold_max_ns"), FLUSH_MS * MS / 2);
    cr_expect_geq(number_field(mutex, "hold_ns"), flushes.least_ns / 2);
    json_t *holder = charged_to(json_object_get(mutex, "holders"), "flush", ANY_DEPTH);
    cr_expect_leq(number_field(holder, "count"), FLUSHES);
    cr_expect_leq(number_field(holder, "wait_ns"), 2 * flushes.most_ns * 12 / 10);
    json_int_t waits = 0;
    for (EACH(json_object_get(mutex, "waiters"), stack))
        waits += strstr(json_dumps(stack, 0), "\"flush") ? number_field(stack, "count") : 0;
    cr_expect_leq(waits, FLUSHES);
}

/* The quick holds are too many for each to have a stack. */
Test(truth, sampled_holders_say_so)
{
    preload_run(setting_with_report("hybrid"),
                (struct launch){.argv = LIST(subject_path("rush"), "steady", "8")});
    json_t *holders =
        json_object_get(line_with("mutex", "acquired", RUSH_ACQUISITIONS + 2), "holders");
    json_t *stack;
    bool found = false;
    for (EACH(holders, stack))
        found |= json_is_true(json_object_get(stack, "estimated")) &&
                 !strstr(json_dumps(stack, JSON_COMPACT), "\"at\":\"lock\"");
    cr_expect(found, "%.2000s", json_dumps(holders, 0));
}

ParameterizedTestParameters(truth, of_a_wait_left_by_a_jump)
{
    return recording_cases(LIST("jump"));
}

ParameterizedTest(struct test_case *test, truth, of_a_wait_left_by_a_jump)
{
    struct span wait = measured(play(test), "wait");
    json_t *mutex = merged_mutex("disputed");
    expect_number(mutex, "waiting", 0);
    expect_time(mutex, "wait_ns", wait);
    expect_time(charged_to(json_object_get(mutex, "holders"), "jump_out", ANY_DEPTH), "wait_ns",
                wait);
}

ParameterizedTestParameters(truth, of_a_wait_that_a_kill_ends)
{
    return recording_cases(LIST("killed"));
}

ParameterizedTest(struct test_case *test, truth, of_a_wait_that_a_kill_ends)
{
    struct outcome outcome =
        process_finish(recording_start(test->setting, LIST(subject_path("scenes"), test->name)));
    cr_assert(outcome.signal == SIGKILL && !outcome.timed_out, "%s", outcome_describe(outcome));
    json_t *mutex = merged_mutex("disputed");
    expect_number(mutex, "waiting", 1);
    cr_expect_geq(number_field(mutex, "waiting_ns"), HANG_MS * MS / 3);
}

Test(truth, only_a_stack_that_was_cut_says_so)
{
    play(&(struct test_case){"deep", setting_with_report("hybrid")});
    json_t *holders = json_object_get(line_with("mutex", "contended", 2), "holders"), *stack;
    size_t cut = 0;
    cr_assert(json_array_size(holders) == 2);
    for (EACH(holders, stack)) {
        size_t depth = json_array_size(json_object_get(stack, "frames"));
        cut += depth == ANY_DEPTH;
        cr_expect(depth > 40 &&
                  json_is_true(json_object_get(stack, "cut")) == (depth == ANY_DEPTH));
        cr_expect_str_eq(string_field(stack, "at"), "lock");
    }
    cr_expect(cut == 1);
}

Test(truth, of_a_jump_out_of_the_recorder)
{
    play(&(struct test_case){"jump-within", setting_with_report("hybrid")});
    expect_number(line_with("mutex", "timeouts", 1), "waiting", 0);
    expect_number(merged_mutex("disputed"), "acquired", 2L * WAITS);
}

Test(truth, of_a_holder_of_very_many_locks)
{
    struct outcome outcome = play(&(struct test_case){"stripes", setting_with_report("hybrid")});
    json_t *holders = json_object_get(merged_mutex("disputed"), "holders");
    expect_time(charged_to(holders, "lock_all_stripes", ANY_DEPTH), "wait_ns",
                measured(outcome, "wait"));
}

Test(truth, nobody_here_is_blamed_for_a_hold_in_another_process)
{
    play(&(struct test_case){"held-by-child", setting_with_report("hybrid")});
    json_t *holders = json_object_get(line_with("mutex", "contended", 1), "holders");
    cr_expect(json_array_size(holders) == 0, "%s", json_dumps(holders, 0));
}

/* Returns the line of the one thread that was left waiting. */
static json_t *expect_deadlocks(const char *scene, size_t count)
{
    preload_run(setting_with_report("hybrid"),
                (struct launch){.argv = LIST(subject_path("suspects"), scene)});
    json_t *deadlocks = json_object_get(report_merged(), "deadlocks"), *deadlock;
    cr_expect(json_array_size(deadlocks) == count, "%.2000s", json_dumps(deadlocks, 0));
    for (EACH(deadlocks, deadlock))
        cr_expect_str_eq(string_field(deadlock, "kind"), "holder-exited");
    json_t *threads = report_lines(scratch_path(REPORT), "thread"), *thread;
    for (EACH(threads, thread))
        if (json_object_get(thread, "waiting"))
            break;
    cr_assert(thread, "nobody waits in %.2000s", json_dumps(threads, 0));
    return thread;
}

Test(truth, a_holder_that_a_fork_left_behind_is_a_deadlock)
{
    expect_deadlocks("lost-in-fork", 1);
}

Test(truth, so_is_one_that_exited_long_ago)
{
    expect_deadlocks("long-gone", 1);
}

Test(truth, a_holder_that_forked_has_its_new_id)
{
    json_t *thread = expect_deadlocks("holder-forks", 0);
    expect_number(json_object_get(json_object_get(thread, "waiting"), "holder"), "tid",
                  number_field(thread, "pid"));
}

Test(truth, a_read_that_another_thread_ended_is_no_deadlock)
{
    expect_deadlocks("moved-read", 0);
}

Test(truth, the_last_holder_of_a_spin_lock_does_not_wait_for_itself)
{
    expect_deadlocks("spin", 0);
}

Test(truth, a_busy_process_shows_its_wait_for_a_semaphore)
{
    expect_deadlocks("semaphore", 0);
}

Test(truth, a_hold_of_an_earlier_lock_at_that_address_is_no_deadlock)
{
    expect_deadlocks("initialised", 0);
}
