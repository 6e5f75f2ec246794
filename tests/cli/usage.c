/* Help, version, list, and mistakes on the command line. */
#include "locks/list.h"
#include "tests/cli/common.h"

TestSuite(usage, .timeout = TIMEOUT_S);

Test(usage, every_command_has_help)
{
    expect_in(lockshim("--help").out, "Usage: lockshim COMMAND");
    for (const char *const *name = LIST("run", "report", "save", "top", "compare", "list"); *name;
         name++) {
        struct outcome help = lockshim(*name, "--help");
        expect_exit(help, 0);
        expect_in(help.out, text_format("Usage: lockshim %s", *name));
        expect_within_100_columns(help.out);
    }
}

Test(usage, version)
{
    const char *out = lockshim("--version").out;
    cr_expect(text_starts(out, "lockshim ") && text_count(out, ".") == 2, "%s", out);
}

Test(usage, list_has_a_line_for_each_lock)
{
    const char *line = lockshim("list").out;
    for (const struct lock *const *lock = lock_list; *lock; lock++) {
        cr_assert(text_starts(line, text_format("%s ", (*lock)->name)), "%s", line);
        const char *end = strchr(line, '\n');
        cr_assert(end);
        expect_in(text_format("%.*s", (int)(end - line), line), (*lock)->use);
        line = end + 1;
    }
    expect_equal(line, "");
}

static void expect_refusal(struct outcome outcome, const char *cause)
{
    expect_exit(outcome, 2);
    expect_equal(outcome.out, "");
    expect_in(outcome.err, cause);
}

Test(usage, mistakes_exit_with_2)
{
    expect_refusal(process_run((struct launch){.argv = LIST(LOCKSHIM)}), "Usage");
    expect_refusal(lockshim("rnu"), "'rnu'");
    expect_refusal(lockshim("list", "extra"), "'extra'");
    expect_refusal(lockshim("report"), "no file");
    expect_refusal(lockshim("report", "--format", "xml", SAMPLE), "text, json");
    expect_refusal(lockshim("report", "--format"), "--format needs a value");
    expect_refusal(lockshim("report", "--sort", "size", SAMPLE), "wait, mean");
    expect_refusal(lockshim("report", "--limit", "-1", SAMPLE), "whole number");
    expect_refusal(lockshim("report", "--blame", "waiters", SAMPLE), "--format folded");
    expect_refusal(lockshim("report", "--debug-dir", "missing", SAMPLE), "No such file");
    expect_refusal(lockshim("report", "--diff", SAMPLE), "two files");
    expect_refusal(lockshim("report", "--diff", "--format=csv", SAMPLE, SAMPLE), "text or json");
    expect_refusal(lockshim("run", "--"), "no program");
    expect_refusal(lockshim("run", "--lcok=mcs", "echo"), "'--lcok=mcs'");
    expect_refusal(lockshim("run", "-xy", "echo"), "'-x'");
}

Test(usage, bad_settings_start_nothing)
{
    expect_refusal(lockshim("run", "--lock", "mcz", "--", "echo"), "hybrid");
    expect_refusal(lockshim("run", "--wait", "nap", "--", "echo"), "LOCKSHIM_WAIT");
    expect_refusal(lockshim("run", "--stacks", "-1", "--", "echo"), "LOCKSHIM_STACKS");
    for (const char *const *entry = LIST("LOCKSHIM_LOCK=mcz", "LOCKSHIM_LOKC=mcz"); *entry; entry++)
        expect_refusal(
            process_run((struct launch){LIST(LOCKSHIM, "run", "echo"), .env = LIST(*entry)}),
            "mcz");
}

Test(usage, a_failed_write_is_a_failure)
{
    struct outcome outcome = shell("\"$0\" list >/dev/full || echo $?");
    expect_equal(outcome.out, "1\n");
    expect_in(outcome.err, "cannot write");
}
