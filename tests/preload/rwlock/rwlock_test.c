/* Read-write locks in preloaded programs, and the setting that chooses them. */
#include "tests/preload/cases.h"
#include "tests/preload/rwlock/cases/list.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

TestSuite(rwlock, .timeout = SUITE_TIMEOUT_S);

#define UNDER(test_name, body, names, lock, ...)                                                   \
    ParameterizedTestParameters(rwlock, test_name)                                                 \
    {                                                                                              \
        return cases_cross(names, LIST(lock), (struct setting){__VA_ARGS__});                      \
    }                                                                                              \
    ParameterizedTest(struct test_case *test, rwlock, test_name)                                   \
    {                                                                                              \
        body(test->name, test->setting);                                                           \
    }

static const char *const glibc_cases[] = {GLIBC_CASES(CASE_NAME) NULL};
static const char *const our_cases[] = {OUR_CASES(CASE_NAME) NULL};

static void run_bare(const char *name, struct setting unused)
{
    (void)unused;
    process_run_ok((struct launch){.argv = LIST(CASES_PATH, name)});
}

static void run_case(const char *name, struct setting setting)
{
    preload_run(setting, (struct launch){.argv = LIST(CASES_PATH, name)});
}

UNDER(without_the_library, run_bare, glibc_cases, "none", .report = false)
UNDER(tuned, run_case, glibc_cases, "hybrid", .report = false)
UNDER(biased, run_case, glibc_cases, "hybrid", .eager = true)
UNDER(left_to_glibc, run_case, glibc_cases, "hybrid", .rwlock = "glibc")
UNDER(beyond_glibc, run_case, our_cases, "hybrid", .eager = true)
UNDER(beside_glibcs_mutex, run_case, LIST("free_lock_unlocked"), "glibc", .rwlock = "biased")

static void compare_with_glibc(const char *seed, struct setting setting)
{
    const char *program = STRESS_FOLDER "/rwlock_sequences";
    expect_same_as_glibc(setting, LIST(program, seed, "4000"), 4000);
}

UNDER(return_codes_match, compare_with_glibc, LIST("1", "2"), "hybrid", .report = false)
UNDER(return_codes_match_biased, compare_with_glibc, LIST("5"), "hybrid", .eager = true)
UNDER(return_codes_match_reporting, compare_with_glibc, LIST("3"), "hybrid", .report = true)
UNDER(return_codes_match_observing, compare_with_glibc, LIST("4"), "glibc", .report = true)

static void torture(const char *seed, struct setting setting)
{
    struct launch launch = {.argv = LIST(STRESS_FOLDER "/rwlock_torture", seed, "300")};
    cr_assert_gt(strtoul(preload_run(setting, launch).out, NULL, 10), 0);
}

UNDER(torture, torture, LIST("1", "2"), "hybrid", .report = false)
UNDER(torture_biased, torture, LIST("6", "7"), "hybrid", .eager = true)
UNDER(torture_reporting, torture, LIST("3"), "hybrid", .report = true, .eager = true)
UNDER(torture_yielding, torture, LIST("4"), "hybrid", .wait = "yield")
UNDER(torture_observing, torture, LIST("5"), "glibc", .report = true)

static const char *stderr_with(const char *first, const char *second)
{
    const char *preload = PRELOAD;
    return process_run_ok(
               (struct launch){.argv = LIST(CASES_PATH, "writer_is_named"),
                               .env = LIST(preload, "LOCKSHIM_VERBOSE=1", first, second)})
        .err;
}

static void expect_in_force(const char *name, const char *first, const char *second)
{
    const char *wanted = text_format(" rwlock=%s\n", name);
    cr_expect(strstr(stderr_with(first, second), wanted), "%s, %s", first, second);
    cr_expect(strstr(stderr_with(second, first), wanted), "%s, %s", second, first);
}

Test(rwlock, follows_the_mutex_unless_it_is_named)
{
    expect_in_force("biased", "LOCKSHIM_LOCK=mcs", "LOCKSHIM_RWLOCK=");
    expect_in_force("glibc", "LOCKSHIM_LOCK=glibc", "LOCKSHIM_RWLOCK=");
    expect_in_force("glibc", "LOCKSHIM_LOCK=mistaken", "LOCKSHIM_WAIT=park");
    expect_in_force("biased", "LOCKSHIM_LOCK=glibc", "LOCKSHIM_RWLOCK= Biased\r");
    expect_in_force("glibc", "LOCKSHIM_LOCK=hybrid", "LOCKSHIM_RWLOCK=GLIBC");
}

Test(rwlock, bad_name_lists_the_choices_and_leaves_glibc_in_force)
{
    expect_in_force("glibc", "LOCKSHIM_LOCK=hybrid", "LOCKSHIM_RWLOCK=bravo");
    cr_expect(strstr(stderr_with("LOCKSHIM_RWLOCK=bravo", NULL),
                     "lockshim: LOCKSHIM_RWLOCK=bravo is not valid; choose biased, glibc\n"));
}

/* glibc's readers write to the lock, which this case has made read-only. */
Test(rwlock, run_has_a_flag_for_it)
{
#define RUN_WITH(flag)                                                                             \
    process_run(                                                                                   \
        (struct launch){.argv = LIST("prlimit", "--core=0", COMMAND_PATH, "run", "--no-report",    \
                                     "--eager", flag, CASES_PATH, "reads_write_nothing")})
    cr_expect_eq(RUN_WITH("--rwlock=biased").exit_code, 0);
    cr_expect_eq(RUN_WITH("--rwlock=glibc").signal, SIGSEGV);
    cr_expect_eq(RUN_WITH("--rwlock=bravo").exit_code, 2);
}
