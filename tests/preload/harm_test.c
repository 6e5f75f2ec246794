/* A report leaves the program's files, disk and lock calls alone. */
#include "tests/preload/recording.h"

#include <glob.h>
#include <string.h>
#include <sys/stat.h>

TestSuite(harm, .timeout = SUITE_TIMEOUT_S);

static struct outcome play(const char *scene)
{
    struct outcome outcome =
        process_finish(recording_start(setting_for("hybrid"), LIST(subject_path("scenes"), scene)));
    cr_assert(outcome.exit_code == 0, "%s", outcome_describe(outcome));
    return outcome;
}

Test(harm, calls_that_do_not_wait_touch_no_file_and_none_dies_of_one)
{
    struct outcome outcome = play("truncated");
    cr_expect_lt(measured(outcome, "faults").most_ns, 3);
    cr_expect(text_count(outcome.err, "lockshim: counting in memory") == 1, "%s", outcome.err);
    expect_number(merged_mutex("disputed"), "contended", 1 + WAITS);
}

Test(harm, long_waits_take_bounded_room_and_the_longest_stays)
{
    struct span longest = measured(play("convoy"), "longest");
    glob_t found;
    struct stat status;
    cr_assert(glob(scratch_path(REPORT ".*.live"), 0, NULL, &found) == 0);
    cr_assert(stat(found.gl_pathv[0], &status) == 0);
    cr_expect_lt(status.st_blocks * 512, 256 * 1024);

    process_run_ok((struct launch){.argv = LIST(COMMAND_PATH, "save", REPORT)});
    json_t *waits = report_lines(scratch_path(REPORT), "wait"), *wait;
    json_t *process = json_array_get(report_lines(scratch_path(REPORT), "process"), 0);
    cr_expect(number_field(process, "long_waits") > (json_int_t)json_array_size(waits));
    cr_expect_geq(json_array_size(waits), 2500);
    size_t taken = 0;
    for (EACH(waits, wait))
        taken += !json_object_get(wait, "timed_out") &&
                 number_field(wait, "wait_ns") >= longest.least_ns;
    cr_expect(taken >= 1);
}

Test(harm, a_waiting_writer_goes_on_stopping_readers)
{
    play("writer-first");
    expect_number(json_object_get(merged_mutex("table"), "reads"), "contended", 1);
}

/* In `script`, "$@" is a program that closes its stderr before it exits. */
static void run_with_report_on(const char *report, const char *script)
{
    const char *preload = PRELOAD;
    process_run_ok((struct launch){.argv = LIST("sh", "-c", script, "sh", "env", preload,
                                                text_format("LOCKSHIM_REPORT=%s", report),
                                                subject_path("scenes"), "stderr")});
    expect_number(line_with("mutex", "contended", WAITS), "acquired", 2 * WAITS);
    cr_expect(live_files() == 0);
}

Test(harm, data_that_takes_the_place_of_stderr_stays_its_own)
{
    run_with_report_on("/dev/stderr", "\"$@\" data 2>" REPORT "; :");
    cr_expect_str_eq(text_read(scratch_path("data")), "data");
}

Test(harm, the_same_through_a_link)
{
    run_with_report_on("log", "ln -s /dev/stderr log; \"$@\" data 2>" REPORT "; :");
    cr_expect_str_eq(text_read(scratch_path("data")), "data");
}

Test(harm, a_closed_stderr_is_reached_through_the_parent)
{
    run_with_report_on("/dev/stderr", "(\"$@\"; :) 2>&1 >/dev/null | cat >" REPORT);
}
