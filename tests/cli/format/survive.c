/* The library and the command together: a service's report survives what it does to itself. */
#include "tests/cli/common.h"
#include "tests/cli/format/files.h"
#include "tests/support/skip.h"

#include <stdlib.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <unistd.h>

/* Copies, since another user may be unable to reach the build. Only `open` is that user's to write.
 */
static void install(void)
{
    shell("chmod 755 .; mkdir bin own jail; mkdir -m 1777 open; cp \"$0\" bin;"
          "cp '" LIBRARY "' '" SERVICE "' .");
}

TestSuite(survive, .init = install, .timeout = TIMEOUT_S);

#define PRELOAD(file) "LD_PRELOAD=$PWD/liblockshim.so LOCKSHIM_REPORT=$PWD/" file " "
#define RUN(file) "bin/lockshim run --report " file " -- "

/* Leaves it running, with its input on descriptor 3 and its output on 4. */
#define START(command) "mkfifo in said;" command " <in >said & exec 3>in 4<said; read <&4;"
#define FINISH "exec 3>&-; cat <&4; wait;"

static void need_root(void)
{
    if (geteuid() != 0)
        skip_test("only root can change user");
}

static json_t *expect_timeouts(const char *path, int count, const char *context)
{
    json_t *root = report_json(path), *busy = element(root, "mutexes", 0);
    expect_equal(string_of(busy, "name"), "busy");
    cr_expect_eq(number_of(busy, "timeouts"), count, "%lld: %s", number_of(busy, "timeouts"),
                 context);
    expect_equal(string_of(element(root, "processes", 0), "lock"), "hybrid");
    return root;
}

static void expect_alone(const char *folder)
{
    expect_equal(shell(text_format("ls -A %s", folder)).out, "out\n");
}

static void expect_with_run(const char *wrapper, const char *folder, const char *steps, int count)
{
    const char *command = text_format("%s " RUN("%s/out") "./service %s", wrapper, folder, steps);
    const char *err = shell(text_format("rm -f %s/*; %s || test $? = 143", folder, command)).err;
    cr_expect(strstr(err, "#1 busy") && !strstr(err, "lockshim: "), "%s:\n%s", command, err);
    expect_timeouts(text_format("%s/out", folder), count, command);
    expect_alone(folder);
}

static void expect_without_run(const char *wrapper, const char *folder, const char *steps,
                               int count)
{
    const char *path = text_format("%s/out", folder);
    const char *command = text_format("%s env " PRELOAD("%s") "./service %s", wrapper, path, steps);
    const char *err = shell(text_format("rm -f %s/*; %s || test $? = 143", folder, command)).err;
    expect_not_in(err, "lockshim: ");
    expect_timeouts(path, count, command);
    expect_exit(lockshim("save", path), 0);
    expect_timeouts(path, count, command);
    expect_alone(folder);
}

/* The `change` comes before or after the first wait, and the end is with exit() or without. */
static void expect_survival(const char *wrapper, const char *folder, const char *change)
{
    const char *early = text_format("%s contend term", change);
    const char *late = text_format("contend %s contend", change);
    expect_with_run(wrapper, folder, early, 1);
    expect_with_run(wrapper, folder, late, 2);
    expect_without_run(wrapper, folder, text_format("%s contend", change), 1);
    expect_without_run(wrapper, folder, text_format("%s _exit", late), 2);
}

Test(survive, a_change_of_user)
{
    need_root();
    expect_survival("", "own", "user");
    expect_survival("", "open", "user");
}

Test(survive, a_chroot)
{
    skip_unless_mounts_work();
    expect_survival("unshare -r", "own", "chroot");
    shell("rmdir jail");
}

Test(survive, a_sandbox_that_kills_for_opening_a_file)
{
    expect_survival("", "own", "seccomp");
    expect_survival("", "own", "direct");
}

Test(survive, the_same_in_a_container_that_has_a_filter_already)
{
    if (prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0))
        skip_test("new privileges have been given up already");
    skip_unless_mounts_work();
    expect_without_run("unshare -r", "own", "container exec seccomp contend", 1);
    expect_without_run("unshare -r", "own", "container exec direct contend", 1);
}

Test(survive, an_emulator_that_cannot_map_a_file_twice)
{
    expect_without_run("", "own", "emulator exec contend term", 1);
}

Test(survive, being_executed_as_another_user)
{
    need_root();
    expect_with_run("", "own", "contend user exec contend", 2);
    expect_with_run("", "own", "user exec contend term", 1);
    expect_with_run("", "own", "user exec seccomp contend", 1);
    expect_without_run("", "open", "contend user exec contend", 2);
    expect_without_run("", "open", "user exec seccomp contend", 1);
    expect_with_run("", "open", "user exec seccomp contend term", 1);
}

Test(survive, daemonising)
{
    for (const char *const *start = LIST(RUN("own/out"), PRELOAD("own/out")); *start; start++) {
        struct outcome outcome =
            shell(text_format("rm -f in said own/*;" START(
                                  "%s ./service daemon seccomp contend pause "
                                  "contend") "wait;"
                                             "\"$0\" save own/out; \"$0\" report "
                                             "--format json own/out;" FINISH "\"$0\" save own/out",
                              *start));
        expect_in(outcome.out, "\"running\"");
        expect_timeouts("own/out", 2, *start);
    }
}

Test(survive, a_daemon_of_another_user_keeps_its_spool)
{
    need_root();
    struct outcome outcome = shell(START(RUN(
        "own/out") "./service user exec daemon pause contend 2>err") "wait;" FINISH
                                                                     "spool=$(sed -n 's/.* report "
                                                                     "to \\(.*\\), which is "
                                                                     "kept$/\\1/p' err);"
                                                                     "cp \"$spool/report.65534\" "
                                                                     "kept; rm -r \"${spool%/*}\"");
    expect_timeouts("kept", 1, outcome.err);
}

/* The master is still running when the live files must have gone. */
Test(survive, run_transfers_workers_as_they_end)
{
    const char *const *cases = LIST("workers contend _exit", "seccomp workers contend term");
    for (; *cases; cases++) {
        shell(
            text_format("rm -f in said own/*;" START(RUN(
                            "own/out") "./service %s") "until [ $(grep -sc '\"died\"' own/out) = "
                                                       "100 -a $(du -sk own | cut -f 1) -lt 500 ];"
                                                       "do sleep 0.05; done;" FINISH,
                        *cases));
        expect_timeouts("own/out", 100, *cases);
        expect_alone("own");
    }
}

Test(survive, workers_take_little_room_without_run)
{
    const char *kib =
        shell(PRELOAD("own/out") "./service workers contend _exit >&2; du -sk own").out;
    cr_expect_lt(strtol(kib, NULL, 10), 100 * 64, "%s", kib);
    expect_exit(lockshim("save", "own/out"), 0);
    expect_timeouts("own/out", 100, "");
    expect_alone("own");
}

Test(survive, files_start_small)
{
    shell(PRELOAD("own/out") "./service contend _exit;"
                             "test $(stat -c %s own/*.live) -le $((256 << 10));"
                             "test $(stat -c %s own/out.spare) -le $((33 << 20))");
}

/* In a sandbox the file cannot grow, so the process moves to the spare file. */
Test(survive, outgrowing_the_first_length)
{
    expect_without_run("", "own", "contend seccomp many contend", 2);
    cr_expect_eq(size_of(report_json("own/out"), "mutexes"), 2001);
    /* Without an exit, a thread's latest failed tries may be missing. */
    expect_without_run("", "own", "contend many contend _exit", 2);
    cr_expect_geq(size_of(report_json("own/out"), "mutexes"), 1500);
    shell("rm own/*;" PRELOAD("own/out") "./service contend many contend _exit;"
                                         "test $(stat -c %s own/*.live) -gt $((256 << 10))");
}

Test(survive, a_full_spare_is_named_and_a_freed_block_is_used_again)
{
    int spare = file_create("own/out.spare", SPARE_BLOCKS);
    flock(spare, LOCK_SH);
    for (int i = 1; i <= SPARE_BLOCKS; i++) {
        plant_recent(GONE + i, i);
        file_add_block(spare, 0);
    }
    const char *command = PRELOAD("own/out") "./service seccomp contend _exit";
    expect_in(shell(command).err, "the spare live file is full");
    shell("\"$0\" save own/out; rm own/out");
    expect_equal(shell(command).err, "");
    cr_expect_eq(size_of(expect_timeouts("own/out", 1, ""), "mutexes"), 1);
}

Test(survive, a_spare_of_version_2_is_left_to_its_own_processes)
{
    int spare = file_plant_spare_2("own/out.spare", 1);
    expect_equal(shell(PRELOAD("own/out") "./service seccomp contend _exit").err, "");
    struct live_header header = file_header(spare);
    cr_expect(header.version == 2 && header.taken == 1);
    cr_expect_eq(size_of(report_json("own/out"), "processes"), 2);
}

Test(survive, a_removed_folder_gets_a_message)
{
    for (const char *const *steps = LIST("contend pause", "pause contend _exit", "pause"); *steps;
         steps++) {
        const char *script = text_format("rm -f in said; mkdir -p own;" START(
                                             PRELOAD("own/out") "./service %s") "rm -r own;" FINISH,
                                         *steps);
        expect_in(shell(script).err, "own/out: No such file or directory");
    }
}

/* The program is stopped, so it cannot have noted the time itself. */
Test(survive, a_wait_counts_until_the_program_is_killed)
{
    shell(START(
        RUN("own/out") "./service stuck pause") "until \"$0\" report own/out | grep -q 'still "
                                                "waiting'; do sleep 0.02; done;"
                                                "pid=$(echo own/*.live | cut -d . -f 2); kill "
                                                "-STOP $pid; sleep 0.5; kill -KILL $pid; wait");
    cr_expect_geq(number_of(element(report_json("own/out"), "mutexes", 0), "waiting_ns"),
                  500000000);
}

Test(survive, a_run_that_ended_at_an_exec_is_not_stretched)
{
    shell(RUN("own/out") "./service contend exec contend _exit");
    json_t *root = expect_timeouts("own/out", 2, "");
    json_t *first = element(root, "processes", 0), *second = element(root, "processes", 1);
    if (number_of(first, "started_unix_ns") > number_of(second, "started_unix_ns")) {
        first = second;
        second = element(root, "processes", 0);
    }
    cr_expect_lt(number_of(first, "started_unix_ns") + number_of(first, "elapsed_ns"),
                 number_of(second, "started_unix_ns"));
}

static void expect_cause(const char *command, const char *cause)
{
    const char *err = shell(text_format("%s || true; rmdir own; mkdir own", command)).err;
    cr_expect(strstr(err, "lockshim: no report: ") && strstr(err, cause), "%s:\n%s", command, err);
}

Test(survive, run_gives_the_cause_when_there_is_no_report)
{
    expect_cause(RUN("own/out") "./service term", "signal (Terminated) before any thread had to");
    expect_cause(RUN("own/out") "./service _exit", "ended by _exit");
    expect_cause(RUN("own/out") "sh -c 'exec \"" STATIC "\"'", "does not load the library");
    expect_cause(RUN("own/out") "sh -c 'LD_PRELOAD= rm own/*; kill $$'", "were removed");
}

Test(survive, run_says_when_the_disk_was_full)
{
    skip_unless_mounts_work();
    expect_cause("unshare -rm sh -c 'mount -t tmpfs -o size=1m none own;" RUN(
                     "own/out") "./service contend term'",
                 "nearly full");
}
