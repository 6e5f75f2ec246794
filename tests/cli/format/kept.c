/* Report files as people keep them: in logs, compressed, linked, rotated, torn and large. */
#include "tests/cli/common.h"
#include "tests/cli/format/files.h"

TestSuite(kept, .timeout = TIMEOUT_S);

#define CONTEND "'" SERVICE "' contend"
#define RECORD "LD_PRELOAD='" LIBRARY "' LOCKSHIM_REPORT=out " CONTEND

/* `filter` is a shell command that rewrites the report `out`. */
static void expect_same_through(const char *filter)
{
    shell(text_format("{ %s; } <out >kept", filter));
    struct outcome kept = lockshim("report", "--format=json", "kept");
    expect_equal(kept.err, "");
    cr_expect(json_equal(parse(kept), report_json("out")), "%s", filter);
}

Test(kept, in_a_log_among_the_programs_lines)
{
    shell(RECORD);
    expect_same_through("echo listening; sed 'a {\"type\":\"wait\",\"level\":1}'; echo '{'");
    expect_same_through("printf 'no newline'; cat");
    expect_same_through("sed 's/^/Jan 01 00:00:00 host app{1}[7]: /'");
    expect_same_through("sed 's/.*/\\x1b[31m&\\x1b[0m/'");
    expect_same_through("tr -d '\\n'");
}

#define ESCAPE "sed 's/[\\\\\"]/\\\\&/g' | "

Test(kept, wrapped_by_docker_or_journald)
{
    shell(RECORD);
    expect_same_through(ESCAPE "sed 's/.*/{\"log\":\"&\\\\n\",\"stream\":\"stderr\"}/'");
    expect_same_through(ESCAPE "sed 's/.*/{\"_PID\":\"7\",\"MESSAGE\":\"&\"}/'");
    /* The padding makes each line long enough for Docker to split. */
    expect_same_through(ESCAPE "while read -r l; do printf '{\"log\":\"%16384s\"}\\n"
                               "{\"log\":\"%s\\\\n\"}\\n' { \"${l:1}\"; done");
}

Test(kept, each_report_names_the_version_that_recorded_it)
{
    const char *version =
        shell(RECORD "; sed -n 's/.*\"version\":\"//p' out | cut -d '\"' -f 1").out;
    expect_equal(lockshim("--version").out, text_format("lockshim %s", version));
}

Test(kept, compressed)
{
    shell(RECORD);
    expect_same_through("gzip");
    expect_in(shell("\"$0\" report - <kept").out, "busy");
    expect_in(shell("head -c -20 kept | \"$0\" report -").err, "gzip data is cut short");
    expect_same_through("head -n 1 out | gzip; tail -n +2 out | gzip");
    expect_in(lockshim("report", scratch_write("z", "\x28\xb5\x2f\xfd\x04")).err, "zstd");
}

Test(kept, a_file_that_is_cut_within_a_line_says_so)
{
    shell(RECORD "; head -c 100 out >early; head -c $(($(head -n 1 out | wc -c) + 100)) out >late");
    expect_in(lockshim("report", "early").err, "cut short");
    struct outcome outcome = lockshim("report", "late");
    expect_in(outcome.err, "cut short");
    expect_not_in(outcome.out, "No thread had to wait");
}

Test(kept, links_lead_to_the_live_files)
{
    file_plant(LIVE, 7, 1);
    shell("ln -s out latest; mkdir in; ln -s ../latest in/link");
    cr_expect(json_equal(report_json("in/link"), report_json("out")));
    shell("\"$0\" save in/link; test ! -e " LIVE "; test -s out");
}

Test(kept, a_live_file_beats_a_torn_copy_wherever_it_is_torn)
{
    file_plant(LIVE, 7, 1);
    json_t *whole = report_json("out");
    shell("cp " LIVE " live; \"$0\" save out; grep -v '\"names\"' out >lines; cp live " LIVE);
    size_t size = strlen(text_read(scratch_path("lines")));
    for (size_t cut = 10; cut < size; cut += size / 16) {
        shell(text_format("head -c %zu lines >out", cut));
        cr_expect(json_equal(report_json("out"), whole), "cut at %zu", cut);
    }
}

static void expect_rotation_is_noticed(const char *rotate)
{
    const char *err = shell(text_format("\"$0\" run --report out -- bash -c \"" CONTEND
                                        "; %s; " CONTEND "; " CONTEND "\"",
                                        rotate))
                          .err;
    expect_in(err, "moved or emptied during the run");
    expect_not_in(err, " 0 processes were found");
    expect_not_in(err, "damaged");
    expect_in(err, "busy");
}

Test(kept, rotated_during_a_run)
{
    expect_rotation_is_noticed("mv out out-20250101");
    expect_rotation_is_noticed("mv out elsewhere");
    expect_rotation_is_noticed("rm out");
    expect_rotation_is_noticed("gzip <out >out.1.gz; : >out");
    expect_not_in(shell("\"$0\" run --report out -- " CONTEND).err, "moved or emptied");
}

#define PROCESS_LINE "{\"type\":\"process\",\"pid\":1,\"run\":\"aa\",\"format\":1}\n"
#define MUTEX_HEAD                                                                                 \
    "{\"type\":\"mutex\",\"pid\":1,\"run\":\"aa\",\"address\":\"0xa0\",\"acquired\":1,"            \
    "\"contended\":1,\"wait_ns\":1,"

Test(kept, stacks_are_read_in_any_spelling_and_damage_in_one_is_told)
{
    json_t *root = report_json(scratch_write("out", PROCESS_LINE MUTEX_HEAD
                                             "\"x\":[\"waiters\",{\"waiters\":[{}]},\"]\\\"\"],"
                                             "\"holders\" : [ {\"count\":2} , {\"count\":3} ],"
                                             "\"waiters\":[ ]}\n"));
    json_t *mutex = element(root, "mutexes", 0);
    cr_expect_eq(size_of(mutex, "waiters"), 0);
    cr_expect_eq(number_of(element(mutex, "holders", 0), "count"), 5);
    scratch_write("out", PROCESS_LINE MUTEX_HEAD "\"holders\":[{\"count\":2},{oops}]}\n");
    expect_in(lockshim("report", "out").err, "line 2, which is damaged");
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
/* The unknown field takes over 200 MB as parsed JSON. */
Test(kept, running_out_of_memory_is_not_damage)
{
    scratch_write("out", PROCESS_LINE MUTEX_HEAD "\"x\":[");
    struct outcome outcome = shell("{ printf '{},%.0s' $(seq 1000000); echo '{}]}'; } >>out;"
                                   "ulimit -d 65536; ! \"$0\" report out");
    expect_equal(outcome.err, "lockshim: out of memory\n");
}
#endif

/* A shell's count of the bytes that it has read includes those of its ended children. */
Test(kept, top_does_not_read_ended_processes_again)
{
    const char *out = shell("LD_PRELOAD='" LIBRARY "' LOCKSHIM_REPORT=out '" SERVICE "' many;"
                            "\"$0\" top --interval 0.01 --count 20 out >shown;"
                            "grep -c '0 running, 1 ended' shown; read -r _ bytes </proc/$$/io;"
                            "((bytes < 8 * $(wc -c <out))) && echo few")
                          .out;
    expect_equal(out, "20\nfew\n");
}

Test(kept, top_goes_on_showing_the_deadlock_of_an_ended_process)
{
    scratch_write("out", PROCESS_LINE MUTEX_HEAD
                  "\"id\":1,\"waiting\":1,\"waiting_ns\":9000000}\n"
                  "{\"type\":\"thread\",\"pid\":1,\"run\":\"aa\",\"tid\":5,\"name\":\"stuck\","
                  "\"waiting\":{\"mutex\":1,\"began_at_ns\":1,\"wait_ns\":9000000,"
                  "\"holder\":{\"tid\":6,\"exited\":true},\"holder_seen_at_ns\":9000000}}\n");
    const char *out = lockshim("top", "--interval", "0.01", "--count", "4", "out").out;
    cr_expect_eq(text_count(out, "stuck"), 4, "%s", out);
}
