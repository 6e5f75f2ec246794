/* The fields of docs/report-format.md, for events whose number is known. */
#include "tests/preload/recording.h"
#include "tests/preload/subjects/planted.h"

#include <sched.h>
#include <string.h>

TestSuite(fields, .timeout = SUITE_TIMEOUT_S);

static struct outcome play(const struct test_case *test)
{
    return preload_run(test->setting,
                       (struct launch){.argv = LIST(subject_path("events"), test->name)});
}

static json_t *lines_of(const char *type)
{
    return report_lines(scratch_path(REPORT), type);
}

static json_int_t total_of(const json_t *objects, const char *key)
{
    json_int_t total = 0;
    json_t *object;
    for (EACH(objects, object))
        total += number_field(object, key);
    return total;
}

/* Each bucket's bounds limit the total, and the last bucket is that of the longest wait. */
static void expect_histogram(const json_t *mutex, json_int_t waits)
{
    json_t *histogram = json_object_get(mutex, "histogram"), *entry;
    json_int_t counted = 0, least = 0, most = 0, start = 0, end = 128;
    for (EACH(histogram, entry)) {
        start = entry_at ? end : 0;
        end *= 2;
        counted += json_integer_value(entry);
        least += json_integer_value(entry) * start;
        most += json_integer_value(entry) * end;
    }
    json_int_t total = number_field(mutex, "wait_ns"), longest = number_field(mutex, "wait_max_ns");
    cr_expect(counted == waits && total >= least && total < most && longest >= start &&
                  longest < end,
              "wrong histogram in %.600s", json_dumps(mutex, 0));
}

static void expect_threads(struct outcome outcome)
{
    json_t *threads = lines_of("thread"), *quitter = line_with("thread", "waits", TIMEOUTS);
    cr_expect(json_array_size(threads) == 1 + WAITS + 1); /* with the warm-up's and the quitter */
    cr_expect(text_starts(string_field(quitter, "name"), "quitter \""));
    expect_time(quitter, "wait_ns", measured(outcome, "timeouts"));
    cr_expect(total_of(threads, "wait_ns") == total_of(lines_of("mutex"), "wait_ns"));
    json_t *thread;
    for (EACH(threads, thread)) {
        cr_expect(line_with("thread", "tid", number_field(thread, "tid")));
        if (!json_equal(thread, quitter))
            cr_expect_str_eq(string_field(thread, "name"), "waiter");
    }
}

static void expect_process(const json_t *process, const json_t *mutex)
{
    cpu_set_t cpus;
    cr_assert(sched_getaffinity(0, sizeof cpus, &cpus) == 0);
    expect_number(process, "cpus", CPU_COUNT(&cpus));
    cr_expect_str_eq(string_field(process, "state"), "exited");
    cr_expect(json_is_false(json_object_get(process, "folded")));
    cr_expect(json_object_get(process, "barge"));
    cr_expect(number_field(process, "elapsed_ns") >= number_field(mutex, "wait_ns"));

    json_t *numa = json_object_get(process, "numa"), *nodes = json_object_get(numa, "nodes");
    cr_expect(strstr(" mbind first-touch single-node unused ",
                     text_format(" %s ", string_field(numa, "placement"))));
    cr_expect(json_is_array(nodes));
    cr_expect(json_array_size(nodes) == 0 || total_of(nodes, "cpus") >= CPU_COUNT(&cpus));
    json_int_t possible = json_array_size(nodes) > 1 ? number_field(mutex, "handovers") : 0;
    cr_expect(number_field(mutex, "numa_handovers") <= possible);
}

ParameterizedTestParameters(fields, of_waits_timeouts_and_trylocks)
{
    return recording_cases(LIST("everything"));
}

ParameterizedTest(struct test_case *test, fields, of_waits_timeouts_and_trylocks)
{
    struct outcome outcome = play(test);
    json_t *mutex = line_with("mutex", "contended", WAITS);
    expect_number(mutex, "acquired", 2 * WAITS + 1);
    expect_number(mutex, "timeouts", TIMEOUTS);
    expect_number(mutex, "failed_trylocks", FAILED_TRYLOCKS);
    expect_number(mutex, "handovers", 2 * WAITS);
    expect_number(mutex, "waiting", 0);
    expect_time(mutex, "wait_ns",
                span_sum(measured(outcome, "waits"), measured(outcome, "timeouts")));
    if (strcmp(test->setting.lock, "glibc") == 0)
        cr_expect(json_is_null(json_object_get(mutex, "sleeps")));
    else
        cr_expect(number_field(mutex, "sleeps") >= WAITS);
    expect_histogram(mutex, WAITS + TIMEOUTS);
    expect_threads(outcome);
    expect_process(json_array_get(lines_of("process"), 0), mutex);
}

/* Most of these waits are brief, and take the recorder's fast paths. A strict queue lock would need
 * minutes. */
ParameterizedTestParameters(fields, add_up_in_a_rush)
{
    return cases_cross(LIST("2", "8"), LIST("hybrid", "glibc"), (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, fields, add_up_in_a_rush)
{
    preload_run(test->setting,
                (struct launch){.argv = LIST(subject_path("rush"), "steady", test->name)});
    json_t *mutex = line_with("mutex", "acquired", RUSH_ACQUISITIONS + 2);
    json_t *threads = lines_of("thread"), *waiters = json_object_get(mutex, "waiters");
    expect_number(json_array_get(lines_of("process"), 0), "acquired", RUSH_ACQUISITIONS + 2);
    expect_number(mutex, "contended", total_of(threads, "waits"));
    expect_number(mutex, "contended", total_of(waiters, "count"));
    expect_number(mutex, "wait_ns", total_of(threads, "wait_ns"));
    expect_number(mutex, "wait_ns", total_of(waiters, "wait_ns"));
    expect_histogram(mutex, number_field(mutex, "contended"));
}

ParameterizedTestParameters(fields, of_holds)
{
    return recording_cases(LIST("holds"));
}

ParameterizedTest(struct test_case *test, fields, of_holds)
{
    struct span held = measured(play(test), "holds");
    json_t *mutex = line_with("mutex", "contended", 2);
    expect_time(mutex, "hold_ns", held);
    expect_time(mutex, "hold_max_ns", held);
}

ParameterizedTestParameters(fields, no_mutex_is_held_longer_than_its_process_lived)
{
    return recording_cases(LIST("slowing"));
}

ParameterizedTest(struct test_case *test, fields, no_mutex_is_held_longer_than_its_process_lived)
{
    play(test);
    json_int_t elapsed = number_field(json_array_get(lines_of("process"), 0), "elapsed_ns");
    json_t *mutexes = lines_of("mutex"), *mutex;
    cr_assert(total_of(mutexes, "hold_ns") > 0);
    for (EACH(mutexes, mutex))
        cr_expect_leq(number_field(mutex, "hold_ns"), elapsed);
}

ParameterizedTestParameters(fields, of_each_kind)
{
    return recording_cases(
        LIST("normal", "recursive", "errorcheck", "adaptive", "shared", "robust", "inherit"));
}

ParameterizedTest(struct test_case *test, fields, of_each_kind)
{
    preload_run(test->setting, (struct launch){.argv = LIST(subject_path("planted"), test->name)});
    json_t *mutex = line_with("mutex", "contended", PLANTED_WAITS);
    bool kept = strstr("shared robust inherit", test->name);
    cr_expect_str_eq(string_field(mutex, "mutex_type"), kept ? "normal" : test->name);
    json_t *attributes = kept ? json_pack("[s]", test->name) : json_array();
    if (strcmp(test->name, "robust") == 0) /* glibc makes every robust mutex a shared one */
        json_array_append_new(attributes, json_string("shared"));
    cr_expect(json_equal(json_object_get(mutex, "attributes"), attributes), "%s: %.400s",
              test->name, json_dumps(mutex, 0));
    if (kept)
        cr_expect(json_is_null(json_object_get(mutex, "sleeps")));
}

ParameterizedTestParameters(fields, of_threads_still_waiting)
{
    return recording_cases(LIST("stuck"));
}

ParameterizedTest(struct test_case *test, fields, of_threads_still_waiting)
{
    struct span waits = measured(play(test), "waits");
    waits.most_ns =
        STUCK_THREADS * number_field(json_array_get(lines_of("process"), 0), "elapsed_ns");
    json_t *mutex = line_with("mutex", "waiting", STUCK_THREADS);
    expect_number(mutex, "contended", 1);
    expect_time(mutex, "waiting_ns", waits);
    cr_expect(number_field(json_object_get(mutex, "held_at"), "offset") > 0);
}

ParameterizedTestParameters(fields, condition_sleep_is_not_contention)
{
    return recording_cases(LIST("condition"));
}

ParameterizedTest(struct test_case *test, fields, condition_sleep_is_not_contention)
{
    struct span waits = measured(play(test), "waits");
    json_t *mutex = merged_mutex("disputed");
    expect_number(mutex, "acquired", 4);
    expect_number(mutex, "contended", 1);
    expect_time(mutex, "wait_ns", waits);
    cr_expect(json_array_size(lines_of("mutex")) == 2); /* the other is the warm-up's */
    cr_expect(total_of(lines_of("thread"), "waits") == 2);
}

ParameterizedTestParameters(fields, reused_address_is_a_new_mutex)
{
    return recording_cases(LIST("reuse"));
}

ParameterizedTest(struct test_case *test, fields, reused_address_is_a_new_mutex)
{
    play(test);
    const char *address = string_field(line_with("mutex", "contended", 3), "address");
    json_t *mutexes = lines_of("mutex"), *mutex;
    unsigned lives = 0;
    for (EACH(mutexes, mutex))
        if (strcmp(string_field(mutex, "address"), address) == 0) {
            expect_number(mutex, "acquired", 2 * number_field(mutex, "contended"));
            lives += 1U << number_field(mutex, "contended");
        }
    cr_expect(lives == (1 << 1 | 1 << 2 | 1 << 3), "%.3000s", json_dumps(mutexes, 0));
}

ParameterizedTestParameters(fields, crowd_leaves_room_for_the_hot_mutex)
{
    return cases_cross(LIST("crowd"), LIST("hybrid"), (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, fields, crowd_leaves_room_for_the_hot_mutex)
{
    struct outcome outcome =
        process_finish(recording_start(test->setting, LIST(subject_path("events"), test->name)));
    cr_assert(outcome.exit_code == 0, "%s", outcome_describe(outcome));
    cr_expect(measured(outcome, "resident_kib").most_ns <= 64 * 1024);

    json_t *mutexes = lines_of("mutex"), *mutex, *hot = NULL, *overflow = NULL;
    for (EACH(mutexes, mutex)) {
        if (strcmp(string_field(mutex, "address"), "0x0") == 0)
            overflow = mutex;
        else if (number_field(mutex, "contended") == WAITS)
            hot = mutex;
    }
    cr_assert(hot && overflow, "hot: %d, overflow: %s", hot != NULL, json_dumps(overflow, 0));
    expect_time(hot, "wait_ns", measured(outcome, "waits"));
    json_t *holder = json_array_get(json_object_get(hot, "holders"), 0);
    cr_expect(json_array_size(json_object_get(holder, "frames")) > 0);
    cr_expect(total_of(mutexes, "timeouts") == CROWD);
    expect_number(overflow, "contended", 1);
    cr_expect(json_is_true(json_object_get(json_array_get(lines_of("process"), 0), "folded")));
}

/* The `programs` suite checks that these programs pass under every lock. This checks that the
 * recorder takes stacks in them, without which passing would prove little. */
ParameterizedTestParameters(fields, awkward_programs_get_stacks)
{
    return recording_cases(LIST("loader_calls", "exceptions", "malloc_takes_mutex",
                                "fork_with_waiters", "closed_descriptors", "small_stacks"));
}

static size_t deepest_stack(const char *role)
{
    size_t deepest = 0;
    json_t *mutexes = lines_of("mutex"), *mutex, *stack;
    for (EACH(mutexes, mutex))
        for (EACH(json_object_get(mutex, role), stack)) {
            size_t depth = json_array_size(json_object_get(stack, "frames"));
            deepest = depth > deepest ? depth : deepest;
        }
    return deepest;
}

ParameterizedTest(struct test_case *test, fields, awkward_programs_get_stacks)
{
    preload_run(test->setting, (struct launch){.argv = LIST(program_path(test->name))});
    cr_expect(deepest_stack("waiters") > 1 && deepest_stack("holders") > 1, "%s under %s",
              test->name, test->setting.lock);
}
