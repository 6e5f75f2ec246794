/* `lockshim save` on planted live files. */
#include "tests/cli/common.h"
#include "tests/cli/format/files.h"

#include <sys/file.h>
#include <unistd.h>

TestSuite(save, .timeout = TIMEOUT_S);

static void plant_many(int count)
{
    int spare = file_create("out.spare", 16383);
    for (int i = 1; i <= count; i++) {
        close(file_plant(text_format("out.%d.%016x.live", GONE + i, i), GONE + i, i));
        plant_recent(GONE - i, count + i);
        file_add_block(spare, 0);
    }
    close(spare);
}

static size_t processes_in_out(void)
{
    return text_count(text_read(scratch_path("out")), "\"type\":\"process\"");
}

Test(save, the_file_alone_gives_the_same_report)
{
    plant_many(1);
    shell("xz -dc '" LIVE_SAMPLE "' >out.1.0123456789abcdef.live; cp '" SAMPLE "' out");
    json_t *before = report_json("out");
    expect_equal(shell("\"$0\" save out*; ls").out, "out\n");
    json_t *after = report_json("out");
    cr_expect_eq(size_of(after, "processes"), 5);
    cr_expect(json_equal(json_object_get(before, "mutexes"), json_object_get(after, "mutexes")));
}

Test(save, a_draft_goes_once_its_process_must_have_died)
{
    plant_many(1);
    flock(file_create("out.3.0300000000000000.live.new", 1), LOCK_SH);
    shell("touch -d '1 hour ago' out.1.0100000000000000.live.new out.3.*.new out.new;"
          "touch out.2.0200000000000000.live.new");
    expect_equal(
        shell("\"$0\" save out; ls").out,
        "out\nout.2.0200000000000000.live.new\nout.3.0300000000000000.live.new\nout.new\n");
}

Test(save, running_processes_are_left_alone)
{
    flock(file_plant(LIVE, 7, 1), LOCK_SH);
    int spare = file_plant("out.spare", getpid(), 2);
    plant_recent(GONE, 3);
    off_t ended = file_add_block(spare, 0);
    flock(spare, LOCK_SH);
    struct outcome outcome = shell("\"$0\" save out; ls");
    expect_equal(outcome.out, "out\n" LIVE "\nout.spare\n");
    expect_in(outcome.err, "2 running processes");
    cr_expect_eq(processes_in_out(), 1);
    struct live_header header = file_header(spare);
    cr_expect(header.claimed[0] && !header.claimed[1]);
    cr_expect_eq(lseek(spare, ended, SEEK_DATA), -1, "its room is given back");
    cr_expect_eq(size_of(report_json("out"), "processes"), 3);
}

Test(save, a_spare_of_version_2_is_freed_as_its_processes_expect)
{
    int spare = file_plant_spare_2("out.spare", 3);
    shell("\"$0\" save out");
    cr_expect_eq(processes_in_out(), 1);
    struct live_header header = file_header(spare);
    cr_expect(header.freed == 1);
}

Test(save, lines_without_an_end_mark_are_completed_without_one)
{
    file_plant(LIVE, 7, 1);
    shell("cp " LIVE " kept; \"$0\" save out; sed '/\"end\"/d; s/,\"end_mark\":true//' out >old;"
          "for lines in 2 1000; do head -n $lines old >out; cp kept " LIVE ";"
          "\"$0\" save out; cmp old out; done");
}

Test(save, a_process_that_we_cannot_see_is_not_taken_for_dead)
{
    skip_unless_mounts_work();
    flock(file_plant("out.spare", getpid(), 1), LOCK_SH);
    expect_equal(shell("unshare -rpf --mount-proc \"$0\" save out; ls").out, "out.spare\n");
    cr_expect_eq(size_of(report_json("out"), "processes"), 1);
}

Test(save, several_at_once_add_each_process_once)
{
    plant_many(300);
    struct outcome outcome = shell("for i in 1 2 3 4; do \"$0\" save out & all+=($!); done;"
                                   "for pid in ${all[@]}; do wait $pid; done; ls");
    expect_equal(outcome.out, "out\n");
    cr_expect_eq(processes_in_out(), 600);
}

/* What is left after a kill at each point: the live file, and the start of its lines. */
Test(save, an_interrupted_one_is_completed_by_the_next)
{
    file_plant(LIVE, 7, 1);
    shell("cp " LIVE " kept; \"$0\" save out");
    json_t *whole = report_json("out");
    const char *lines = text_read(scratch_path("out"));
    for (const char *end = lines; (end = strpbrk(end + 1, "}\n"));) {
        if (!strchr("]\n{", end[1]) && *end != '\n')
            continue;
        scratch_write("out", text_format("%.*s", (int)(end + 1 - lines), lines));
        shell("cp kept " LIVE "; \"$0\" save out; test ! -e " LIVE);
        cr_expect(json_equal(report_json("out"), whole), "cut at %td", end - lines);
        expect_not_in(lockshim("report", "out").err, "missing");
    }
}

Test(save, a_report_that_cannot_grow_costs_nothing)
{
    plant_many(3);
    struct outcome outcome = shell("(ulimit -f 3; \"$0\" save out) || echo $?");
    expect_equal(outcome.out, "1\n");
    expect_in(outcome.err, "out: cannot add the processes that have ended: File too large");
    expect_equal(shell("\"$0\" save out; ls").out, "out\n");
    json_t *root = report_json("out");
    cr_expect_eq(size_of(root, "processes"), 6);
    cr_expect_eq(number_of(element(root, "mutexes", 0), "contended"), 6 * 5);
}

Test(save, what_is_no_report_is_refused_and_left_as_it_is)
{
    expect_exit(lockshim("save"), 2);
    expect_in(lockshim("save", "missing").err, "missing: No such file");
    expect_in(lockshim("save", ".").err, "not a regular file");
    file_plant(LIVE, 7, 1);
    scratch_write("out", "my notes\n");
    expect_in(lockshim("save", "out").err, "not a lockshim report");
    expect_equal(text_read(scratch_path("out")), "my notes\n");
    shell("rm out; mv " LIVE " elsewhere; ln -s elsewhere out.spare");
    expect_in(lockshim("save", "out").err, "symbolic link");
}

/* These programs play the part of another user's process. */
#define IN_SPOOL(script) "mkdir tmp; TMPDIR=$PWD/tmp \"$0\" run --report out sh -c '" script "';"

Test(save, run_transfers_the_spool_and_removes_it)
{
    file_plant("dead", 7, 1);
    shell("cp '" SAMPLE "' lines");
    struct outcome outcome = shell(IN_SPOOL(
        "stat -c %a $LOCKSHIM_SPOOL; echo $LOCKSHIM_SPOOL >where;"
        "cp lines $LOCKSHIM_SPOOL/report.5;"
        "cp dead $LOCKSHIM_SPOOL/report.5.7.0100000000000000.live") "test ! -e $(dirname $(cat "
                                                                    "where)); \"$0\" report out "
                                                                    ">&2");
    expect_equal(outcome.out, "1733\n");
    const char *lines = text_read(scratch_path("out"));
    expect_in(lines, "\"run\":\"0100000000000000\"");
    expect_in(lines, text_read(SAMPLE));
}

Test(save, nothing_in_the_spool_can_spoil_the_report)
{
    file_plant("dead", 7, 1);
    scratch_write("bad", "garbage\n"
                         "{\"type\":\"process\",\"pid\":1,\"run\":\"ab\",\"format\":99}\n"
                         "{\"type\":\"thread\",\"pid\":2,\"run\":\"cd\",\"name\":\"forged\"}\n");
    shell("cp '" SAMPLE "' private");
    struct outcome outcome = shell(
        IN_SPOOL("at=$PWD; cd $LOCKSHIM_SPOOL; cp $at/bad report.1; ln -s $at/private report.2;"
                 "mkfifo report.3 report.3.spare; mkdir report.4; ln -s $at/dead report.5.spare;"
                 "truncate -s 1T report.6.spare; echo $PWD >$at/where") "test ! -e $(cat where)");
    expect_in(outcome.err, "report.1: skipped 3 damaged lines");
    expect_in(outcome.err, "report.2: it is a symbolic link");
    expect_in(outcome.err, "report.5.spare: cannot read this live file: it is a symbolic link");
    const char *lines = text_read(scratch_path("out"));
    for (const char *const *part = LIST("forged", "garbage", "shop", text_read(SAMPLE)); *part;
         part++)
        expect_not_in(lines, *part);
    expect_equal(lockshim("report", "out").err, "");
    cr_expect_eq(size_of(report_json("dead"), "processes"), 1);
}
