/* What the library writes arrives whole and as text, or the reader says that it has not. */
#include "tests/cli/common.h"

#include <limits.h>

TestSuite(lines, .timeout = TIMEOUT_S);

#define PRELOAD "LD_PRELOAD='" LIBRARY "' "
#define RELEASED_SAMPLE (SAMPLES "/report-72bc8c9.jsonl")

Test(lines, any_missing_line_gets_a_warning)
{
    shell(PRELOAD "LOCKSHIM_REPORT=out '" SERVICE "' contend");
    expect_not_in(lockshim("report", "out").err, "missing");
    size_t count = text_count(text_read(scratch_path("out")), "\n");
    cr_assert_geq(count, 3);
    for (size_t line = 2; line <= count; line++) {
        shell(text_format("sed '%zud' out >one; sed '%zu,$d' out >rest", line, line));
        expect_in(lockshim("report", "one").err, "are missing");
        expect_in(lockshim("report", "rest").err, "are missing");
        expect_not_in(lockshim("report", "rest").out, "No thread had to wait");
    }
}

Test(lines, a_report_from_before_end_marks_gets_none)
{
    struct outcome outcome = lockshim("report", "--format=json", RELEASED_SAMPLE);
    expect_not_in(outcome.err, "missing");
    cr_expect_eq(number_of(element(parse(outcome), "mutexes", 0), "timeouts"), 1);
}

/* `read` takes a byte at a time, so the pipe is full while the four processes write. */
Test(lines, processes_share_a_pipe)
{
    shell("for i in 1 2 3 4; do " PRELOAD "LOCKSHIM_REPORT=/dev/stdout '" SERVICE "' many & done |"
          "{ for i in {1..400}; do IFS= read -r line; printf '%s\\n' \"$line\"; done; cat; } >out");
    struct outcome outcome = lockshim("report", "--format=json", "out");
    expect_equal(outcome.err, "");
    cr_expect_eq(size_of(parse(outcome), "mutexes"), 4 * 2000);
}

/* The program's path makes its `process` line long, and has characters that need care. */
static const char *run_from_a_long_path(const char *redirection)
{
    const char *name = "";
    for (int i = 0; i < 40; i++)
        name = text_format("%s\"\\\xe2\x82\xac", name);
    shell(text_format("at=.; for i in {1..8}; do at+='/%s'; done; mkdir -p $at; cp '" SERVICE
                      "' $at;" PRELOAD "LOCKSHIM_REPORT=/dev/stdout $at/service contend %s",
                      name, redirection));
    return text_read(scratch_path("out"));
}

Test(lines, a_long_line_crosses_a_pipe_in_parts)
{
    expect_not_in(run_from_a_long_path(">out"), "\"part\"");
    const char *text = run_from_a_long_path("| cat >out");
    cr_assert_geq(text_count(text, "\"type\":\"part\""), 2);
    for (const char *end; (end = strchr(text, '\n')); text = end + 1)
        cr_expect_lt(end - text, PIPE_BUF);

    /* Another process's lines come between the parts. */
    shell(text_format("{ head -n 1 out; cat '%s'; tail -n +2 out; } >mixed", RELEASED_SAMPLE));
    struct outcome outcome = lockshim("report", "--format=json", "mixed");
    expect_not_in(outcome.err, "mixed");
    cr_expect_eq(size_of(parse(outcome), "processes"), 2);
    /* The name can be found only if the program's path has arrived exactly. */
    expect_equal(string_of(element(report_json("out"), "mutexes", 0), "name"), "busy");
    expect_in(shell("sed 1d mixed | \"$0\" report -").err, "damaged");
}

Test(lines, messages_escape_what_a_terminal_would_act_on)
{
    const char *err =
        shell(PRELOAD "LOCKSHIM_REPORT=$'\\xc3\\xa9\\e\\xc2\\x9b\\xe2\\x80\\xae\\xff/out' '" SERVICE
                      "'")
            .err;
    expect_in(err, "\xc3\xa9\\x1b\\xc2\\x9b\\xe2\\x80\\xae\\xff/out");
}
