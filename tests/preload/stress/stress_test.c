/* Random call sequences, torture runs, and runs in which system calls or folders are
 * unavailable. */
#include "tests/preload/cases.h"

#include <stdlib.h>
#include <string.h>

TestSuite(stress, .timeout = SUITE_TIMEOUT_S);

static const char *path_of(const char *name)
{
    return text_format("%s/%s", STRESS_FOLDER, name);
}

static void compare_with_glibc(struct setting setting)
{
    expect_same_as_glibc(setting, LIST(path_of("sequences"), "20261221", "6000"), 6000);
}

static void torture(struct setting setting)
{
    const char *out =
        preload_run(setting, (struct launch){.argv = LIST(path_of("torture"), "1", "300")}).out;
    cr_assert_gt(strtoul(out, NULL, 10), 0);
}

#define UNDER(test_name, body, locks, ...)                                                         \
    ParameterizedTestParameters(stress, test_name)                                                 \
    {                                                                                              \
        return cases_cross(LIST(#body), locks, (struct setting){__VA_ARGS__});                     \
    }                                                                                              \
    ParameterizedTest(struct test_case *test, stress, test_name)                                   \
    {                                                                                              \
        body(test->setting);                                                                       \
    }

UNDER(return_codes_match, compare_with_glibc, every_lock(), .report = false)
UNDER(return_codes_match_reporting, compare_with_glibc, MAIN_LOCKS, .report = true)
UNDER(return_codes_match_barging, compare_with_glibc, LIST("mcs"), .barge = true)
UNDER(torture, torture, every_lock(), .report = false)
UNDER(torture_reporting, torture, MAIN_LOCKS, .report = true)
UNDER(torture_eager, torture, LIST("hybrid"), .eager = true)
UNDER(torture_barging, torture, bargeable_locks(), .barge = true)

Test(stress, the_default_makes_no_system_call_that_glibc_does_not)
{
    struct launch launch = {.argv = LIST(path_of("confined"))};
    process_run_ok(launch);
    preload_run(setting_for("hybrid"), launch);
    preload_run((struct setting){"hybrid", .eager = true}, launch);
}

Test(stress, stacks_need_no_libunwind_on_the_machine)
{
    const char *preload = PRELOAD;
    scratch_write("libunwind-x86_64.so.8", "");
    scratch_write("libunwind-aarch64.so.8", "");
    struct outcome outcome = process_run_ok((struct launch){
        .argv = LIST(subject_path("planted"), "normal"),
        .env = LIST(preload, "LOCKSHIM_REPORT=" REPORT,
                    text_format("LD_LIBRARY_PATH=%s", scratch_folder())),
    });
    cr_expect_str_empty(outcome.err);
    json_t *mutex = json_array_get(json_object_get(report_merged(), "mutexes"), 0);
    json_t *frames =
        json_object_get(json_array_get(json_object_get(mutex, "waiters"), 0), "frames");
    cr_assert_gt(json_array_size(frames), 1);
    cr_expect_str_eq(string_field(json_array_get(frames, 0), "function"), "planted_waiter");
}

#define DEPRIVED_LOCKS LIST("hybrid", "mcs", "three-rmr", "cna", "lynch-shavit")

static struct outcome run_without(const char *what, struct setting setting)
{
    const char *const *argv =
        LIST("unshare", "-rm", program_path("without"), what, path_of("torture"), "2", "150");
    bool mounts = what[0] == '/';
    if (mounts)
        skip_unless_mounts_work();
    return preload_run(setting, (struct launch){.argv = mounts ? argv : argv + 2});
}

ParameterizedTestParameters(stress, without)
{
    return cases_cross(LIST("mbind", "membarrier", "rseq", "/proc", "/sys"), DEPRIVED_LOCKS,
                       (struct setting){0});
}

ParameterizedTest(struct test_case *test, stress, without)
{
    cr_assert_gt(strtoul(run_without(test->name, test->setting).out, NULL, 10), 0);
    test->setting.report = true;
    run_without(test->name, test->setting);
    cr_assert_gt(json_array_size(json_object_get(report_merged(), "mutexes")), 0);
}

Test(stress, on_a_read_only_disk_each_process_complains_once)
{
    const char *preload = PRELOAD, *report = "LOCKSHIM_REPORT=" REPORT;
    skip_unless_mounts_work();
    struct outcome outcome = process_run_ok(
        (struct launch){.argv = LIST("unshare", "-rm", program_path("without"), "writes", "env",
                                     preload, report, subject_path("planted"), "normal")});
    cr_expect(text_count(outcome.err, "\n") == 1 && strstr(outcome.err, "Read-only file system"),
              "%s", outcome.err);
}
