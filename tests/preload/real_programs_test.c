/* Unmodified third-party programs give correct results under the library. */
#include "tests/preload/cases.h"

#include <string.h>

TestSuite(real_programs, .timeout = SUITE_TIMEOUT_S);

static const char *run(struct setting setting, const char *const *argv)
{
    return preload_run(setting, (struct launch){.argv = argv, .timeout_s = 60}).out;
}

static void expect_output(const char *out, const char *wanted)
{
    cr_expect(strstr(out, wanted), "no \"%s\" in: %s", wanted, out);
}

static void sysbench(struct setting setting)
{
    enum { THREADS = 4, LOCKS = 5000 };
    const char *out = run(setting, LIST("sysbench", "mutex", text_format("--threads=%d", THREADS),
                                        text_format("--mutex-locks=%d", LOCKS), "--mutex-num=1",
                                        "--mutex-loops=50", "run"));
    expect_output(out, text_format("total number of events:              %d\n", THREADS));
    if (setting.report) {
        json_t *process = json_array_get(report_lines(scratch_path(REPORT), "process"), 0);
        cr_expect(number_field(process, "acquired") >= THREADS * LOCKS);
    }
}

/* Several threads write every key, and then every key that is looked up must be there. */
static void db_bench(struct setting setting)
{
    const char *out = run(setting, LIST("db_bench", "--db=db", "--benchmarks=fillseq,readrandom",
                                        "--num=2000", "--threads=4", "--compression_type=none"));
    expect_output(out, "(2000 of 2000 found)");
}

/* Compresses many small blocks in parallel. The decompression runs without the library. */
static void round_trip(struct setting setting, const char *const *pack, const char *packed)
{
    const char *original = process_run_ok((struct launch){.argv = LIST("seq", "200000")}).out;
    scratch_write("data", original);
    run(setting, pack);
    struct outcome unpacked = process_run_ok((struct launch){.argv = LIST(pack[0], "-dc", packed)});
    cr_expect(strcmp(unpacked.out, original) == 0, "%s changed the data", pack[0]);
}

static void pigz(struct setting setting)
{
    round_trip(setting, LIST("pigz", "-p4", "-b32", "data"), "data.gz");
}

static void xz(struct setting setting)
{
    setting.sandboxed = true; /* by Landlock, since xz 5.6 */
    round_trip(setting, LIST("xz", "-T4", "-1", "--block-size=64KiB", "data"), "data.xz");
}

static void python(struct setting setting)
{
    cr_expect_str_eq(run(setting, LIST(PYTHON_PATH, SUBJECT_SOURCES "/threads.py")), "2001000\n");
}

static void node(struct setting setting)
{
    cr_expect_str_eq(run(setting, LIST("node", SUBJECT_SOURCES "/workers.js")), "40200\n");
}

#define REAL_PROGRAM_TEST(test_name, program, locks, reporting)                                    \
    ParameterizedTestParameters(real_programs, test_name)                                          \
    {                                                                                              \
        return cases_cross(LIST(#program), locks, (struct setting){.report = (reporting)});        \
    }                                                                                              \
    ParameterizedTest(struct test_case *test, real_programs, test_name)                            \
    {                                                                                              \
        program(test->setting);                                                                    \
    }

#define REAL_PROGRAM(program, locks)                                                               \
    REAL_PROGRAM_TEST(program, program, locks, false)                                              \
    REAL_PROGRAM_TEST(program##_reporting, program, MAIN_LOCKS, true)

REAL_PROGRAM(sysbench, MAIN_LOCKS)
REAL_PROGRAM(db_bench, every_lock())
REAL_PROGRAM(pigz, every_lock())
REAL_PROGRAM(xz, MAIN_LOCKS)
REAL_PROGRAM(python, MAIN_LOCKS)
REAL_PROGRAM(node, MAIN_LOCKS)

ParameterizedTestParameters(real_programs, block_cache_comes_first)
{
    return cases_cross(LIST("db_bench"), MAIN_LOCKS, (struct setting){.report = true});
}

ParameterizedTest(struct test_case *test, real_programs, block_cache_comes_first)
{
    /* Compacted, so that the run below has no log to replay and nothing to do but read. */
    process_run_ok(
        (struct launch){.argv = LIST("db_bench", "--db=db", "--benchmarks=fillseq,compact",
                                     "--num=20000", "--compression_type=none")});
    /* For a time, not a count: on a busy machine each thread could finish a count within one time
     * slice, and then the only waiting would be at db_bench's starting gate. */
    run(test->setting,
        LIST("db_bench", "--db=db", "--use_existing_db=1", "--benchmarks=readrandom", "--num=20000",
             "--duration=2", "--threads=8", "--cache_numshardbits=0"));
    json_t *first = json_array_get(json_object_get(report_merged(), "mutexes"), 0);
    const char *stack = json_dumps(json_array_get(json_object_get(first, "waiters"), 0), 0);
    cr_assert(stack, "under %s, no mutex has a waiter", test->setting.lock);
    expect_output(stack, "LRUCacheShard");
}
