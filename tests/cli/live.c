/* Reports of processes that are still running, or that died. */
#include "shim/format/v1/records.h"
#include "tests/cli/common.h"

#include <signal.h>
#include <stddef.h>

TestSuite(live, .timeout = TIMEOUT_S);

#define LIVE "out.1.0123456789abcdef.live"
#define UNPACK "xz -dc '" LIVE_SAMPLE "' >" LIVE ";"

/* Leaves the program stuck until descriptor 3 is closed. */
#define START                                                                                      \
    "mkfifo in said; \"$0\" run --report out '" STUCK "' <in >said & exec 3>in; read <said;"

static void expect_stuck(const json_t *root, const char *state)
{
    cr_expect_eq(size_of(root, "processes"), 1);
    expect_equal(string_of(element(root, "processes", 0), "state"), state);
    cr_expect_eq(number_of(element(root, "mutexes", 0), "contended"), 1);
    cr_expect_eq(number_of(element(root, "mutexes", 0), "waiting"), 1);
    expect_equal(string_of(element(root, "threads", 0), "name"), "visitor");
}

Test(live, the_first_version_is_still_read)
{
    shell(UNPACK "cp " LIVE " renamed");
    for (const char *const *path = LIST("out", "./out", LIVE, "renamed"); *path; path++)
        expect_stuck(report_json(*path), "died");
    shell("touch out");
    struct outcome both = lockshim("report", "--format=json", "out", LIVE);
    expect_stuck(parse(both), "died");
    expect_not_in(both.err, "already read");
}

Test(live, the_second_version_is_still_read)
{
    shell("xz -dc '" LIVE_2_SAMPLE "' >" LIVE);
    json_t *root = report_json("out");
    expect_stuck(root, "died");
    cr_expect_geq(number_of(element(root, "mutexes", 0), "wait_max_ns"), 150000000);
    /* One hold has ended, and one is still going on. */
    cr_expect_eq(size_of(element(root, "mutexes", 0), "holders"), 2);
}

Test(live, only_a_files_own_are_included)
{
    shell(UNPACK "cp '" SAMPLE "' out; cp out ou; cp out out.1; touch ou.1.abc.live");
    cr_expect_eq(size_of(report_json("out"), "processes"), 3);
    cr_expect_eq(size_of(report_json("ou"), "processes"), 2);
    cr_expect_eq(size_of(report_json("out.1"), "processes"), 2);
}

Test(live, a_running_process_is_seen_as_of_now)
{
    json_t *root = parse(shell(START "\"$0\" report --format json out; exec 3>&-; wait"));
    expect_stuck(root, "running");
    json_t *gate = element(root, "mutexes", 0);
    cr_expect_gt(number_of(gate, "waiting_ns"), 0);
    expect_equal(string_of(json_object_get(gate, "held_at"), "function"), "block_a_visitor");
}

Test(live, the_final_lines_of_a_run_are_preferred)
{
    shell(START "cp out.*.live copy; exec 3>&-; wait; mv copy " LIVE);
    struct outcome outcome = lockshim("report", "--format=json", LIVE, "out");
    json_t *root = parse(outcome);
    expect_equal(outcome.err, "");
    cr_expect_eq(size_of(root, "processes"), 1);
    cr_expect_eq(number_of(element(root, "mutexes", 0), "contended"), 2);
}

Test(live, one_that_vanishes_is_ignored)
{
    shell("cp '" SAMPLE "' out; ln -s nowhere " LIVE);
    expect_exit(lockshim("report", "out"), 0);
    expect_exit(lockshim("report", LIVE), 1);
}

static void expect_left_out(const char *damage, const char *cause)
{
    shell(text_format("rm -f " LIVE "; " UNPACK "cp '" SAMPLE "' out; %s", damage));
    struct outcome outcome = lockshim("report", "out");
    expect_exit(outcome, 1);
    expect_in(outcome.err, text_format(LIVE ": cannot read this live file: %s", cause));
    expect_equal(outcome.out, lockshim("report", SAMPLE).out);
    expect_equal(lockshim("report", LIVE).out, "");
}

static const char *overwrite(size_t offset)
{
    return text_format("printf zzzz | dd of=" LIVE " bs=1 seek=%zu conv=notrunc", offset);
}

Test(live, a_damaged_one_hides_nothing_else)
{
    expect_left_out("truncate -s 5000 " LIVE, "it has been cut short");
    expect_left_out("truncate -s 1T " LIVE, "it is too long");
    expect_left_out("rm " LIVE "; mkfifo " LIVE, "it is not a regular file");
    expect_left_out(overwrite(0), "it is not a live file");
    expect_left_out(overwrite(offsetof(struct records, version)), "a newer lockshim");
    expect_left_out(overwrite(offsetof(struct records, rows_used)), "its header is damaged");
}

Test(live, run_shows_a_killed_program_and_leaves_no_file)
{
    struct outcome outcome = process_run((struct launch){
        .argv = LIST(LOCKSHIM, "run", STUCK, "die"),
        .env = LIST(text_format("TMPDIR=%s", scratch_subfolder("tmp"))),
    });
    cr_expect_eq(outcome.signal, SIGKILL, "%s", outcome_describe(outcome));
    expect_in(outcome.err, "#1 gate\n");
    expect_in(outcome.err, "1 thread is still waiting");
    shell("rmdir tmp");
}

Test(live, run_leaves_out_earlier_deaths)
{
    lockshim("run", "--report", "out", STUCK, "die");
    const char *err = lockshim("run", "--report", "out", STUCK, "die").err;
    cr_expect_eq(text_count(err, "  ended by a signal"), 1, "%s", err);
    expect_in(err, " report --since ");
    cr_expect_eq(size_of(report_json("out"), "processes"), 2);
}
