/* Every program in tests/fixtures/programs, under every lock on the list that can pass it, and then
 * with other settings under some. */
#include "tests/fixtures/programs/lock_word_programs.h"
#include "tests/preload/cases.h"
#include "tests/support/skip.h"

#include <string.h>

TestSuite(programs, .timeout = SUITE_TIMEOUT_S);

#define ALL_PROGRAMS LIST(PROGRAM_NAMES, LOCK_WORD_PROGRAM_NAMES)
#define ANY_LOCK_PROGRAMS LIST(PROGRAM_NAMES)
#define LOCK_WORD_PROGRAMS LIST(LOCK_WORD_PROGRAM_NAMES)

/* Together these programs reach every kind of wait, with few enough threads to afford spinning. */
#define WAITING_PROGRAMS LIST("return_codes", "timed_gets_turn", "owner_after_fork")

/* Together these locks call all of platform/wait.h. */
#define ONE_FOR_EACH_WAIT LIST("hybrid", "mcs", "tas", "ttas", "mcs-tp", "mutexee")

/* One lock whose state is a word, one with an instance, and one with an instance and seats. */
#define ONE_FOR_EACH_ADAPTER LIST("mcs", "cohort", "kim-anderson")

#define FULL_SIZE_PROGRAMS                                                                         \
    LIST("broadcast_beside_signal", "free_after_unlock", "million_mutexes", "signal_only",         \
         "stopped_thread", "thread_churn", "trylock_beside_stopped")

#define FULL_SIZE_LOCK_WORD_PROGRAMS                                                               \
    LIST("broadcast_to_many_followers", "forgot_pshared", "lock_word", "shared_cond_stopped",      \
         "wake_after_cold_writes")

static void skip_if_refused(struct outcome outcome)
{
    const char *reason = strstr(outcome.err, "skipped: ");
    if (reason)
        skip_test("%s", reason);
}

static void run(const struct test_case *test, const char *argument)
{
    struct outcome outcome = preload_run(
        test->setting, (struct launch){.argv = LIST(program_path(test->name), argument)});
    cr_assert_str_empty(outcome.out, "%s: the library wrote on stdout", test->name);
    skip_if_refused(outcome);
}

/* Shows that the programs ask for nothing that glibc does not do. */
ParameterizedTestParameters(programs, without_the_library)
{
    return cases_cross(ALL_PROGRAMS, LIST("none"), (struct setting){0});
}

ParameterizedTest(struct test_case *test, programs, without_the_library)
{
    skip_if_refused(process_run_ok((struct launch){.argv = LIST(program_path(test->name))}));
}

ParameterizedTestParameters(programs, plain)
{
    return cases_cross(ANY_LOCK_PROGRAMS, every_lock(), (struct setting){0});
}

ParameterizedTest(struct test_case *test, programs, plain)
{
    run(test, NULL);
}

ParameterizedTestParameters(programs, reporting)
{
    return cases_share(ANY_LOCK_PROGRAMS, every_lock(), MAIN_LOCKS,
                       (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, programs, reporting)
{
    if (strcmp(test->name, "out_of_memory") == 0)
        test->setting.warning = "cannot record contention for ";
    test->setting.sandboxed = strcmp(test->name, "seccomp_futex_operations") == 0;
    run(test, NULL);
}

ParameterizedTestParameters(programs, barging)
{
    return cases_share(ANY_LOCK_PROGRAMS, bargeable_locks(), ONE_FOR_EACH_ADAPTER,
                       (struct setting){.barge = true});
}

ParameterizedTest(struct test_case *test, programs, barging)
{
    run(test, NULL);
}

/* Few of the programs run long enough for the tuner to turn spinning on, so this forces it on. */
ParameterizedTestParameters(programs, eager)
{
    return cases_cross(ALL_PROGRAMS, LIST("hybrid"), (struct setting){.eager = true});
}

ParameterizedTest(struct test_case *test, programs, eager)
{
    run(test, NULL);
}

ParameterizedTestParameters(programs, yielding)
{
    return cases_share(WAITING_PROGRAMS, every_lock(), ONE_FOR_EACH_WAIT,
                       (struct setting){.wait = "yield"});
}

ParameterizedTest(struct test_case *test, programs, yielding)
{
    run(test, NULL);
}

ParameterizedTestParameters(programs, spinning)
{
    return cases_share(WAITING_PROGRAMS, every_lock(), ONE_FOR_EACH_WAIT,
                       (struct setting){.wait = "spin"});
}

ParameterizedTest(struct test_case *test, programs, spinning)
{
    run(test, NULL);
}

ParameterizedTestParameters(programs, full_size)
{
    return cases_cross(FULL_SIZE_PROGRAMS, MAIN_LOCKS, (struct setting){0});
}

ParameterizedTest(struct test_case *test, programs, full_size)
{
    run(test, "full");
}

ParameterizedTestParameters(programs, full_size_reporting)
{
    return cases_cross(FULL_SIZE_PROGRAMS, MAIN_LOCKS, (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, programs, full_size_reporting)
{
    run(test, "full");
}

ParameterizedTestParameters(programs, lock_word)
{
    return cases_cross(LOCK_WORD_PROGRAMS, LOCK_WORD_LOCKS, (struct setting){0});
}

ParameterizedTest(struct test_case *test, programs, lock_word)
{
    run(test, NULL);
}

ParameterizedTestParameters(programs, lock_word_reporting)
{
    return cases_cross(LOCK_WORD_PROGRAMS, LOCK_WORD_LOCKS, (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, programs, lock_word_reporting)
{
    run(test, NULL);
}

ParameterizedTestParameters(programs, lock_word_full_size)
{
    return cases_cross(FULL_SIZE_LOCK_WORD_PROGRAMS, LOCK_WORD_LOCKS, (struct setting){0});
}

ParameterizedTest(struct test_case *test, programs, lock_word_full_size)
{
    run(test, "full");
}
