/* `lockshim report` on planted live files. */
#include "tests/cli/common.h"
#include "tests/cli/format/files.h"

#include <glob.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <unistd.h>

TestSuite(read, .timeout = TIMEOUT_S);

static const char *state_of(const json_t *root, long long pid)
{
    for (size_t i = 0;; i++)
        if (number_of(element(root, "processes", i), "pid") == pid)
            return string_of(element(root, "processes", i), "state");
}

static long long waiting_ns(void)
{
    return number_of(element(report_json("out"), "mutexes", 0), "waiting_ns");
}

Test(read, a_wait_under_way_counts_up_to_now_only_while_its_process_runs)
{
    int fd = file_plant(LIVE, 7, 1);
    expect_equal(state_of(report_json("out"), 7), "died");
    cr_expect_eq(waiting_ns(), 6000);
    flock(fd, LOCK_SH);
    expect_equal(state_of(report_json("out"), 7), "running");
    cr_expect_geq(waiting_ns(), 1000000000 - 2000);
}

Test(read, our_clock_is_not_applied_to_another_machine)
{
    int fd = file_create(LIVE, MAX_BLOCKS);
    plant_recent(GONE, 1)->started_unix_ns -= 3600e9;
    file_add_block(fd, 0);
    flock(fd, LOCK_SH);
    cr_expect_eq(waiting_ns(), 6000);
}

Test(read, each_process_in_the_spare_has_its_own_state)
{
    pid_t zombie = fork();
    if (zombie == 0)
        _exit(0);
    cr_assert_eq(waitid(P_PID, zombie, &(siginfo_t){0}, WEXITED | WNOWAIT), 0);
    int fd = file_create("out.spare", 16383);
    uint32_t pids[] = {getpid(), zombie, GONE, GONE + 1};
    for (int i = 0; i < 4; i++) {
        plant_recent(pids[i], i + 1)->exited = i == 3;
        file_add_block(fd, 0);
    }
    expect_equal(state_of(report_json("out"), getpid()), "died");
    flock(fd, LOCK_SH);
    json_t *root = report_json("out");
    const char *states[] = {"running", "died", "died", "exited"};
    for (int i = 0; i < 4; i++)
        expect_equal(state_of(root, pids[i]), states[i]);
}

Test(read, blocks_may_be_in_any_order_or_missing_or_far_apart)
{
    int fd = file_create("out.spare", 1 << 24);
    plant_recent(7, 1);
    size_t locks = 1;
    while (plant.used < 2 * BLOCK_UNITS + 100)
        locks += plant_ref(&plant, plant_lock(&plant, plant.used, 1)) / BLOCK_UNITS != 1;
    file_add_block(fd, 2);
    file_patch(fd, offsetof(struct live_header, taken), &(uint32_t){(1 << 24) - 1}, 4);
    file_add_block(fd, 0);
    cr_expect_eq(size_of(report_json("out"), "mutexes"), locks);
}

Test(read, an_empty_spare_is_no_report_and_no_damage)
{
    file_create("out.spare", 16383);
    struct outcome outcome = lockshim("report", "out");
    expect_exit(outcome, 1);
    expect_in(outcome.err, "no report yet");
    outcome = shell("cp '" SAMPLE "' out; \"$0\" report out*; : >out.spare; \"$0\" report out*");
    expect_not_in(outcome.err, "spare");
}

Test(read, a_process_that_is_in_the_report_counts_once)
{
    file_plant(LIVE, 7, 1);
    struct outcome outcome = shell("cp " LIVE " kept; \"$0\" save out; cp kept " LIVE ";"
                                   "cp kept out.spare; \"$0\" report --format json out");
    expect_not_in(outcome.err, "already");
    cr_expect_eq(number_of(element(parse(outcome), "mutexes", 0), "contended"), 5);
}

/* tests/fixtures/samples/make-live adds one for the present version. */
Test(read, every_sample_opens_whole)
{
    glob_t samples;
    cr_assert_eq(glob(SAMPLES "/live-*.xz", 0, NULL, &samples), 0);
    for (size_t i = 0; i < samples.gl_pathc; i++) {
        shell(text_format("rm -f out; xz -dc '%s' >" LIVE, samples.gl_pathv[i]));
        json_t *before = report_json("out"), *gate = element(before, "mutexes", 0);
        cr_expect_eq(number_of(gate, "contended"), 1, "%s", samples.gl_pathv[i]);
        cr_expect_eq(number_of(gate, "waiting"), 1, "%s", samples.gl_pathv[i]);
        expect_equal(string_of(element(before, "threads", 0), "name"), "visitor");
        expect_equal(shell("\"$0\" save out; ls").out, "out\n");
        expect_not_in(lockshim("report", "out").err, "missing");
    }
    globfree(&samples);
}

static void expect_refused(const char *cause)
{
    for (const char *const *command = LIST("report", "save"); *command; command++) {
        struct outcome outcome = lockshim(*command, "out");
        expect_exit(outcome, 1);
        expect_in(outcome.err, LIVE ": cannot read ");
        expect_in(outcome.err, cause);
    }
    shell("test -e " LIVE " -a ! -e out");
}

static void expect_damage_at(off_t offset, const char *cause)
{
    file_patch(file_plant(LIVE, 7, 1), offset, "zzzz", 4);
    expect_refused(cause);
}

Test(read, damage_is_named_and_the_file_is_kept)
{
    const off_t process = BLOCK + UNIT;
    expect_damage_at(0, "it is not a live file");
    expect_damage_at(offsetof(struct live_header, version), "a newer lockshim");
    expect_damage_at(offsetof(struct live_header, taken), "its header is damaged");
    expect_damage_at(offsetof(struct live_header, moved), "its header is damaged");
    expect_damage_at(BLOCK + offsetof(struct block_label, index), "label");
    expect_damage_at(BLOCK + offsetof(struct block_label, run), "entry of a process");
    expect_damage_at(process, "entry of a process");
    expect_damage_at(process + (sizeof(struct process_entry) + UNIT - 1) / UNIT * UNIT,
                     "some of its entries are damaged");
    file_add_block(file_plant(LIVE, 7, 1), 0);
    expect_refused("the same label");
    cr_assert_eq(ftruncate(file_plant(LIVE, 7, 1), BLOCK + 500), 0);
    expect_refused("it has been cut short");
    cr_assert_eq(ftruncate(file_plant(LIVE, 7, 1), 1L << 40), 0);
    expect_refused("it is too long");
}
