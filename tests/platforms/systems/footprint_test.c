/* What the library takes from a program by being there. */
#include "tests/preload/cases.h"
#include "tests/support/skip.h"

#include <stdlib.h>
#include <string.h>

TestSuite(footprint, .timeout = SUITE_TIMEOUT_S);

static long size_in(struct outcome outcome)
{
    long kib = strtol(outcome.out, NULL, 10);
    cr_assert_gt(kib, 0);
    return kib;
}

Test(footprint, default_settings_add_under_2_mib)
{
    struct launch launch = {.argv = LIST(subject_path("footprint"))};
    long added =
        size_in(preload_run(setting_for("hybrid"), launch)) - size_in(process_run_ok(launch));
    cr_assert(added > 0 && added < 2048, "%ld KiB", added);
}

/* Under LD_AUDIT, the loader has about 1,600 bytes for all the libraries that do as we do. */
Test(footprint, thread_local_data_is_under_512_bytes)
{
    struct launch launch = {.argv = LIST("readelf", "--wide", "--segments", SHIM_PATH)};
    char *field = strstr(process_run_ok(launch).out, " TLS ");
    cr_assert(field);
    field += strlen(" TLS ");
    long bytes = 0;
    for (int i = 0; i < 5; i++) /* the fifth is its size in memory */
        bytes = strtol(field, &field, 16);
    cr_assert(bytes > 0 && bytes < 512, "%ld bytes", bytes);
}

static struct outcome run_pinned(struct setting setting, const char *how)
{
    struct outcome outcome =
        preload_run(setting, (struct launch){.argv = LIST(subject_path("footprint"), how)});
    if (strstr(outcome.err, "skipped: "))
        skip_test("%s", outcome.err);
    return outcome;
}

Test(footprint, leaves_room_for_mlockall)
{
    for (const char *const *lock = MAIN_LOCKS; *lock; lock++)
        run_pinned(setting_for(*lock), "pinned");
}

/* Another thread may want the allowance at that moment. */
Test(footprint, does_not_borrow_from_the_mlockall_allowance)
{
    for (const char *const *lock = MAIN_LOCKS; *lock; lock++) {
        long kib = strtol(run_pinned(setting_for(*lock), "peak").out, NULL, 10);
        cr_expect_lt(kib, 1024, "%s mapped and unmapped %ld KiB", *lock, kib);
    }
}

ParameterizedTestParameters(footprint, leaves_room_for_mlockall_with_a_report)
{
    return cases_cross(LIST("footprint"), LOCK_WORD_LOCKS, (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, footprint, leaves_room_for_mlockall_with_a_report)
{
    run_pinned(test->setting, "pinned");
}

static void run_audited(struct setting setting)
{
    const char *audit = text_format("LD_AUDIT=%s", subject_path("libauditor.so"));
    struct outcome outcome = preload_run(
        setting, (struct launch){.argv = LIST("env", audit, subject_path("footprint"))});
    cr_assert(size_in(outcome) && !strstr(outcome.err, "ERROR"), "%s", outcome.err);
}

ParameterizedTestParameters(footprint, starts_under_ld_audit)
{
    return cases_cross(LIST("footprint"), MAIN_LOCKS, (struct setting){0});
}

ParameterizedTest(struct test_case *test, footprint, starts_under_ld_audit)
{
    run_audited(test->setting);
    run_audited(setting_with_report(test->setting.lock));
}
