/* Under each sanitizer a correct program passes, and a planted fault is still found. */
#include "tests/preload/neighbours/run_preloaded.h"
#include "tests/support/skip.h"

#include <criterion/parameterized.h>
#include <string.h>

TestSuite(sanitizers, .timeout = SUITE_TIMEOUT_S);

struct build {
    char compiler[8], sanitizer[16], runtime[24], finding[32];
};

ParameterizedTestParameters(sanitizers, work)
{
    static struct build builds[] = {
        {"gcc", "thread", "", "data race"},
        {"gcc", "address", "", "heap-buffer-overflow"},
        {"gcc", "leak", "", "memory leaks"},
        {"gcc", "undefined", "", "integer overflow"},
        {"clang", "thread", "", "data race"},
        {"clang", "address", "", "heap-buffer-overflow"},
        {"clang", "address", "-shared-libsan", "heap-buffer-overflow"},
        {"clang", "memory", "", "use-of-uninitialized-value"},
        {"clang", "leak", "", "memory leaks"},
        {"clang", "undefined", "", "integer overflow"},
    };
    return cr_make_param_array(struct build, builds, sizeof builds / sizeof *builds);
}

static void compile(const struct build *build)
{
    /* Debian 13's clang names a runtime folder that does not exist, but it can find the file. */
    const char *command =
        text_format("runtime=$(clang -print-file-name=\"libclang_rt.asan-$(uname -m).so\");"
                    "%s -fsanitize=%s %s -pthread -o program \"$0/sanitized.c\""
                    " -Wl,-rpath,\"$(clang -print-runtime-dir):${runtime%%/*}\"",
                    build->compiler, build->sanitizer, build->runtime);
    process_run_ok((struct launch){.argv = LIST("sh", "-c", command, SUBJECT_SOURCES)});
    struct outcome outcome = process_run((struct launch){.argv = LIST("./program")});
    if (outcome.exit_code != 0)
        skip_test("it does not work here even without the library: %s", outcome.err);
}

ParameterizedTest(struct build *build, sanitizers, work)
{
    compile(build);
    /* Only ThreadSanitizer depends on which lock is used. */
    bool sees_locks = strcmp(build->sanitizer, "thread") == 0;
    for (int i = 0; i < (sees_locks ? SETTINGS : 2); i++) {
        struct setting setting = setting_at(i);
        /* Start the program through `env`, so that the command cannot see that it uses a
         * sanitizer. */
        struct outcome outcome = process_run_ok((struct launch){
            .argv = LIST(COMMAND_PATH, "run", "--verbose", "--lock", setting.lock,
                         setting.report ? "--report=" REPORT : "--no-report", "env", "./program")});
        cr_expect(text_count(outcome.err, text_format("lockshim: lock=%s ", setting.lock)) == 2 &&
                      !strstr(outcome.err, "Sanitizer"),
                  "%s", outcome.err);
        cr_expect(!setting.report || acquisitions_reported() >= 400);
    }
    process_run_ok((struct launch){
        .argv = LIST(COMMAND_PATH, "compare", "--locks", "hybrid", "--runs", "2", "./program")});

    struct outcome faulty = process_run(
        (struct launch){.argv = LIST(COMMAND_PATH, "run", "./program", build->sanitizer),
                        .env = LIST("TSAN_OPTIONS=symbolize=0", "ASAN_OPTIONS=symbolize=0",
                                    "MSAN_OPTIONS=symbolize=0", "LSAN_OPTIONS=symbolize=0")});
    cr_expect(strstr(faulty.err, build->finding), "%s", outcome_describe(faulty));
}
