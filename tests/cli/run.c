/* What `lockshim run` passes on, and where its report goes. */
#include "tests/cli/common.h"

TestSuite(run, .timeout = TIMEOUT_S);

Test(run, passes_on_streams_arguments_and_status)
{
    struct outcome outcome = process_run((struct launch){
        .argv = LIST(LOCKSHIM, "run", "sh", "-c", "cat; echo \"$0\"; echo oops >&2; exit 42",
                     "--lock a b"),
        .input = "hello\n",
    });
    expect_exit(outcome, 42);
    expect_equal(outcome.out, "hello\n--lock a b\n");
    expect_in(outcome.err, "oops\n");
}

Test(run, a_reader_sees_the_program_close_its_output)
{
    /* The program ends only after the reader has seen the end of its output. */
    struct outcome outcome = shell("mkfifo seen; \"$0\" run sh -c 'exec >&-; cat seen >&2' |"
                                   "{ cat; echo closed >seen; }");
    expect_in(outcome.err, "closed\n");
}

Test(run, flags_override_variables)
{
    struct outcome outcome = process_run_ok((struct launch){
        .argv = LIST(LOCKSHIM, "run", "--lock=mcs", "--wait", "yield", "--stacks", "3", "--verbose",
                     "--barge", "--", "printenv", "LOCKSHIM_LOCK", "LOCKSHIM_WAIT",
                     "LOCKSHIM_STACKS", "LOCKSHIM_VERBOSE", "LOCKSHIM_BARGE"),
        .env = LIST("LOCKSHIM_LOCK=nonsense"),
    });
    expect_equal(outcome.out, "mcs\nyield\n3\n1\n1\n");
}

Test(run, failing_to_start_is_as_in_a_shell)
{
    struct outcome missing = lockshim("run", "no-such-program");
    expect_exit(missing, 127);
    expect_equal(missing.err, "lockshim: cannot run no-such-program: No such file or directory\n");
    expect_exit(lockshim("run", scratch_write("plain", "exit 9\n")), 126);
    shell("chmod +x plain");
    expect_exit(lockshim("run", "./plain"), 9);
}

Test(run, prints_the_report_and_leaves_no_file)
{
    struct outcome outcome =
        shell("mkdir tmp; TMPDIR=$PWD/tmp \"$0\" run --lock mcs '" PLANTED "'; rmdir tmp; ls -A");
    expect_equal(outcome.out, "");
    expect_in(outcome.err, " on mcs: ");
    expect_in(outcome.err, "shop::till");
    expect_not_in(outcome.err, "again");
    expect_within_100_columns(outcome.err);
}

Test(run, no_report_records_nothing)
{
    struct outcome outcome =
        shell("LOCKSHIM_REPORT=out \"$0\" run --no-report env >env; cat env; test ! -e out");
    expect_in(outcome.out, "liblockshim.so");
    expect_not_in(outcome.out, "LOCKSHIM_REPORT");
    expect_equal(outcome.err, "");
}

/* What the command that `err` ends with prints, as JSON. */
static json_t *follow_suggestion(const char *err)
{
    const char *heading = strstr(err, "again:\n");
    cr_assert(heading, "%s", err);
    const char *command = strchr(heading, '\n') + 1;
    return parse(shell(text_format("%.*s --format json", (int)strlen(command) - 1, command)));
}

Test(run, shows_only_this_run_of_a_shared_file)
{
    lockshim("run", "--report", "it's a [file]", "--lock", "glibc", "true");
    const char *err = lockshim("run", "--report", "it's a [file]", "--lock", "mcs", "true").err;
    expect_in(err, " on mcs: ");
    expect_not_in(err, " on glibc: ");
    cr_expect_eq(size_of(follow_suggestion(err), "processes"), 1);
    cr_expect_eq(size_of(report_json("it's a [file]"), "processes"), 2);
}

Test(run, gathers_this_runs_files_of_a_pattern)
{
    lockshim("run", "--report", "a [b] %e.%p", "echo");
    const char *err = lockshim("run", "--report", "a [b] %e.%p", "find", ".", "-maxdepth", "0",
                               "-exec", "true", ";")
                          .err;
    expect_in(err, "find (pid");
    expect_in(err, "true (pid");
    expect_not_in(err, "echo (pid");
    cr_expect_eq(size_of(follow_suggestion(err), "processes"), 2);
}

Test(run, a_relative_path_survives_a_change_of_folder)
{
    struct outcome outcome =
        shell("mkdir -p 100%pure/sub; cd 100%pure; \"$0\" run --report out env -C sub true; ls");
    expect_equal(outcome.out, "out\nsub\n");
    expect_in(outcome.err, "true (pid");
}

Test(run, an_unwritable_report_costs_one_line)
{
    struct outcome outcome = lockshim("run", "--report", "missing/out", "true");
    expect_exit(outcome, 0);
    expect_in(outcome.err, "missing/out");
    cr_expect_eq(text_count(outcome.err, "\n"), 1, "%s", outcome.err);
}
