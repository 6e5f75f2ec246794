/* Reading, merging and printing report files. */
#include "tests/cli/common.h"

#include <stdint.h>
#include <stdio.h>

TestSuite(report, .timeout = TIMEOUT_S);

#define PROCESS "{\"type\":\"process\",\"pid\":1,\"run\":\"a\",\"format\":1,"
#define MUTEX "{\"type\":\"mutex\",\"pid\":1,\"run\":\"a\",\"address\":\"0x10\",\"acquired\":1,"

Test(report, a_static_mutex_is_summed_over_processes)
{
    json_t *root = report_json(SAMPLE), *top = element(root, "mutexes", 0);
    cr_expect_eq(size_of(root, "processes"), 2);
    cr_expect_eq(size_of(top, "runs"), 2);
    cr_expect_eq(number_of(top, "acquired"), 6000);
    cr_expect_eq(number_of(top, "contended"), 50);
    cr_expect_eq(number_of(top, "wait_ns"), 12000000);
    cr_expect_eq(number_of(top, "wait_max_ns"), 2000000);
    cr_expect_eq(number_of(top, "hold_ns"), 35000000);
    cr_expect_eq(size_of(top, "waiters"), 2);
    cr_expect_eq(number_of(element(top, "waiters", 0), "count"), 40);
}

Test(report, other_mutexes_stay_apart_in_order_of_wait)
{
    json_t *root = report_json(SAMPLE);
    cr_expect_eq(size_of(root, "mutexes"), 3);
    cr_expect_eq(number_of(element(root, "mutexes", 1), "wait_ns"), 10000000);
    cr_expect_eq(number_of(element(root, "mutexes", 2), "wait_ns"), 500);
    expect_equal(string_of(element(root, "mutexes", 1), "name"), "(null)");
}

Test(report, different_locks_and_reused_addresses_stay_apart)
{
    shell("sed '4s/mcs/glibc/' '" SAMPLE "' >locks; sed -n '1,2p;2p' '" SAMPLE "' >reused");
    cr_expect_eq(size_of(report_json("locks"), "mutexes"), 4);
    cr_expect_eq(size_of(report_json("reused"), "mutexes"), 2);
}

Test(report, files_merge_and_count_each_process_once)
{
    const char *whole = lockshim("report", SAMPLE).out;
    shell("head -3 '" SAMPLE "' >first; tail -3 '" SAMPLE "' >second");
    expect_equal(shell("\"$0\" report first - <second").out, whole);
    struct outcome twice = lockshim("report", SAMPLE, "first");
    expect_equal(twice.out, whole);
    expect_in(twice.err, "first: skipped 1 process already read");
}

Test(report, since_leaves_out_earlier_processes)
{
    shell("sed '1s/^{/{\"started_unix_ns\":1790000000000000001,/;"
          "4s/^{/{\"started_unix_ns\":1790000000000000002,/' '" SAMPLE "' >both;"
          "tail -3 both >second");
    struct outcome later = lockshim("report", "--since=1790000000000000002", "both");
    struct outcome alone = lockshim("report", "second");
    expect_equal(later.out, alone.out);
    expect_not_in(later.err, "damaged");

    struct outcome none = lockshim("report", "--since=1790000000000000003", "both");
    expect_exit(none, 1);
    expect_in(none.err, "none of the 2 processes");
    expect_exit(lockshim("report", "--since=noon", "both"), 2);
}

Test(report, text_has_the_table_then_the_stacks)
{
    const char *out = lockshim("report", "--full", "--no-group", SAMPLE).out;
    expect_in(out, "server (pid 4100) on mcs: 9000 acquisitions in 2.50 s\n");
    expect_in(out, " #   acquired  contended total wait mean wait  longest     hold  mutex\n"
                   " 1       6000         50    12.0 ms    240 us  2.00 ms ~35.0 ms  "
                   "in server+0x1234\n");
    expect_in(out, "caused:\n    ~8.00 ms in ~40 holds, unlocked at\n      server+0x1400\n"
                   "  Waiters:\n    ~11.0 ms in ~40 waits\n      server+0x1234\n"
                   "      libqueue.so+0x2000\n");
    expect_in(out, "#3 0x7f3a10000b70\n");
}

Test(report, the_overflow_row_is_not_taken_for_a_mutex)
{
    shell("sed 3s/0x7f3a10000b70/0x0/ '" SAMPLE "' >full");
    expect_in(lockshim("report", "full").out, "#2 (all that found no room)\n");
}

Test(report, a_large_report_shows_its_top_ten)
{
    enum { COUNT = 100000 };
    FILE *file = fopen(scratch_path("large"), "w");
    cr_assert(file);
    fputs(PROCESS "\"modules\":[]}\n", file);
    for (int i = 1; i <= COUNT; i++)
        fprintf(file, MUTEX "\"contended\":%d,\"wait_ns\":%d}\n", i, i);
    fclose(file);

    const char *out = lockshim("report", "--full", "--no-group", "large").out;
    expect_in(out, "\n 1          1     100000 ");
    expect_in(out, "\n10          1      99991 ");
    expect_in(out, "and 99990 more");
    cr_expect_eq(text_count(out, "\n#"), 10);
}

Test(report, names_stay_text)
{
    scratch_write("odd", PROCESS "\"program\":\"a\\u001b[2J\\n\\\"\xff\\u009b\xc3\xa9\"}\n");
    expect_in(lockshim("report", "odd").out, "a\\x1b[2J\\x0a\"\xef\xbf\xbd\\xc2\\x9b\xc3\xa9 (pid");
    expect_equal(string_of(element(report_json("odd"), "processes", 0), "program"),
                 "a\x1b[2J\n\"\xef\xbf\xbd\xc2\x9b\xc3\xa9");
    expect_in(lockshim("report", "odd").err, "odd: line 1 is not valid UTF-8");
    expect_in(lockshim("report", "no\x1b\xffsuch").err, "no\\x1b\\xffsuch");
}

Test(report, long_names_and_huge_numbers_fit)
{
    shell("sed -E \"s/server|libqueue/$(printf 'é%.0s' {1..90})/g;"
          "s/(acquired|contended|_ns)\\\":[0-9]+/\\1\\\":9223372036854775807/g\" '" SAMPLE
          "' >big");
    expect_within_100_columns(shell("\"$0\" report big >out; iconv -f utf-8 -t utf-8 out").out);
    expect_within_100_columns(lockshim("report", "--full", "big").out);
    cr_expect_eq(number_of(element(report_json("big"), "mutexes", 0), "wait_ns"), INT64_MAX);
}

Test(report, line_ends_and_unknown_content_change_nothing)
{
    shell("{ printf '\\xef\\xbb\\xbf'; sed 's/^{/{\"new\":[1],/; s/$/\\r\\n/' '" SAMPLE "';"
          "echo '{\"type\":\"future\"}'; } >saved");
    struct outcome saved = lockshim("report", "saved"), plain = lockshim("report", SAMPLE);
    expect_exit(saved, 0);
    expect_equal(saved.out, plain.out);
    expect_equal(saved.err, plain.err);
}

Test(report, whole_numbers_may_be_spelled_as_reals)
{
    shell("sed 's/:2000000,/:2e6,/; s/:40,/:40.0,/' '" SAMPLE "' >reals");
    expect_equal(lockshim("report", "reals").out, lockshim("report", SAMPLE).out);
}

Test(report, a_torn_line_costs_only_itself)
{
    shell("head -c -20 '" SAMPLE "' >torn");
    struct outcome outcome = lockshim("report", "--format=json", "torn");
    cr_expect_eq(size_of(parse(outcome), "mutexes"), 2);
    expect_in(outcome.err, "torn: skipped line 6");
}

Test(report, utf16_and_bare_carriage_returns_read_the_same)
{
    shell("sed 's/server/é€𝄞/' '" SAMPLE "' >plain; tr '\\n' '\\r' <plain >cr;"
          "for order in LE BE; do iconv -f UTF-8 -t UTF-16$order plain >$order;"
          "{ printf '\\xef\\xbb\\xbf'; sed 's/$/\\r/' plain; } |"
          "iconv -f UTF-8 -t UTF-16$order >marked$order; done");
    struct outcome plain = lockshim("report", "plain");
    expect_in(plain.out, "é€𝄞 (pid");
    for (const char *const *path = LIST("cr", "LE", "BE", "markedLE", "markedBE"); *path; path++) {
        struct outcome saved = lockshim("report", *path);
        expect_equal(saved.out, plain.out);
        expect_equal(saved.err, plain.err);
    }
}

Test(report, a_torn_line_does_not_cost_the_process_appended_to_it)
{
    shell("{ head -3 '" SAMPLE "' | head -c -20; tail -3 '" SAMPLE "'; } >torn");
    struct outcome outcome = lockshim("report", "--format=json", "torn");
    cr_expect_eq(size_of(parse(outcome), "processes"), 2);
    expect_in(outcome.err, "torn: skipped line 3,");
}

static void expect_refused(const char *path, const char *cause)
{
    struct outcome outcome = lockshim("report", SAMPLE, path);
    expect_exit(outcome, 1);
    expect_equal(outcome.out, "");
    expect_in(outcome.err, text_format("%s: %s", path, cause));
}

Test(report, bad_files_are_named_with_the_cause)
{
    expect_refused("missing", "No such file");
    expect_refused(scratch_subfolder("folder"), "Is a directory");
    expect_refused(scratch_write("empty", ""), "the file is empty");
    expect_refused(scratch_write("other", "{\"level\":\"info\"}\n"), "not a lockshim report");
    expect_refused(PLANTED, "not a lockshim report");
    expect_refused(scratch_write("long", text_format(PROCESS "\"lock\":\"%9000s\"}\n", "")),
                   "a name or path is longer than the limit");
    expect_refused("/dev/zero", "not a lockshim report");
    expect_refused(scratch_write("newer", "{\"type\":\"process\",\"format\":2}\n"),
                   "written in format 2");
}
