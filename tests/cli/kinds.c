/* Kinds of lock, and the marks on figures and stacks, in each format. */
#include "tests/cli/common.h"

TestSuite(kinds, .timeout = TIMEOUT_S);

Test(kinds, text_has_kinds_modes_and_marks)
{
    const char *out = lockshim("report", "--full", WAITS_SAMPLE).out;
    cr_expect(text_starts(
                  out, "Threads spent 10.0% of their time waiting for locks: 4.00 s of 40.0 s.\n"),
              "%s", out);
    expect_in(out, "2.00 s  ~3.00 s  in bank+0x10\n");
    expect_in(out, "1.00 s   4.00 s  in bank+0x20 (rwlock)\n");
    expect_in(out, " (spinlock)\n");
    expect_in(out, " (semaphore)\nA ~ marks an estimate.\n");
    expect_in(out, "    read        4000          1     1.00 s    1.00 s   1.00 s\n"
                   "    write       1000          0     250 ms    250 ms   3.00 s\n"
                   "  1000 reads (25.0%) overlapped");
    expect_in(out, "    2.00 s in 1 hold, locked at\n      bank+0x12\n      bank+0x2\n      (cut");
    expect_in(out, "    ~500 ms in at least 1 hold, unlocked at\n");
    expect_in(out, "    1.00 s in 1 write hold, locked at\n");
    expect_in(out, "percentile at 2.00 s:");
    expect_in(out, "percentile at ~712 us:");
    expect_within_100_columns(out);
}

Test(kinds, json_has_them)
{
    json_t *root = report_json(WAITS_SAMPLE);
    json_t *mutex = element(root, "mutexes", 0), *rwlock = element(root, "mutexes", 1);
    expect_equal(json_of(part_of(root, "summary"), "wait_share"), "0.10000000000000001");
    expect_equal(json_of(mutex, "estimates"), "[\"hold_ns\"]");
    expect_equal(json_of(mutex, "reads"), "null");
    expect_equal(json_of(element(mutex, "holders", 0), "cut"), "true");
    expect_equal(json_of(element(mutex, "holders", 0), "estimated"), "false");
    expect_equal(string_of(element(mutex, "holders", 0), "at"), "lock");
    expect_equal(json_of(element(mutex, "holders", 1), "estimated"), "true");
    expect_equal(string_of(element(mutex, "holders", 1), "at"), "unlock");
    expect_equal(string_of(element(rwlock, "waiters", 0), "mode"), "read");
    cr_expect_eq(number_of(part_of(rwlock, "reads"), "overlapped"), 1000);
    expect_equal(string_of(element(root, "mutexes", 3), "mutex_type"), "semaphore");
    expect_equal(json_of(element(root, "mutexes", 2), "estimates"), "[\"wait_p99_ns\"]");
}

Test(kinds, the_first_recorders_samples_are_marked)
{
    json_t *root = report_json(SAMPLE), *mutex = element(root, "mutexes", 0);
    expect_equal(json_of(mutex, "estimates"), "[\"hold_ns\",\"hold_max_ns\"]");
    expect_equal(string_of(element(mutex, "holders", 0), "at"), "unlock");
    expect_equal(json_of(part_of(root, "summary"), "wait_share"), "null");
    expect_not_in(lockshim("report", SAMPLE, WAITS_SAMPLE).out, "of their time");
}

Test(kinds, csv_and_folded_have_them)
{
    expect_equal(
        from_csv(
            WAITS_SAMPLE,
            "*(\"/\".join(r[k] for k in (\"mutex_type\", \"estimates\", \"holder_at\", "
            "\"holder_cut\", \"read_overlapped\")) for r in rows), any(None in r for r in rows)"),
        "normal/hold_ns/lock/true/ rwlock//lock/false/1000 spinlock/wait_p99_ns/// "
        "semaphore/wait_p99_ns/// False\n");
    expect_equal(lockshim("report", "--format=folded", WAITS_SAMPLE).out,
                 "[in bank+0x10];[cut];bank+0x2;bank+0x12 2000000000\n"
                 "[in bank+0x10];bank+0x1;bank+0x11;[at unlock, estimated] 500000000\n"
                 "[in bank+0x20];bank+0x1;bank+0x21;[write] 1000000000\n"
                 "[in bank+0x20] 250000000\n");
}

/* tests/cli/readers/run gives it to pprof itself. */
Test(kinds, pprof_is_gzipped_and_has_their_labels)
{
    const char *words =
        shell("\"$0\" report --format pprof '" WAITS_SAMPLE "' >profile; gzip -t <profile;"
              "gzip -dc <profile | tr -c '[:print:]' ' '")
            .out;
    for (const char *const *word =
             LIST("contentions", "delay", "[cut]", "estimated", "unlock", "write");
         *word; word++)
        expect_in(words, *word);
}

Test(kinds, stacks_that_differ_in_a_mark_stay_apart)
{
    shell("sed 's/\"offset\":32/\"offset\":33/; "
          "s/\"offset\":17},{\"module\":0,\"offset\":1}/\"offset\":18},{\"module\":0,\"offset\":2}/"
          "' '" WAITS_SAMPLE "' >same");
    json_t *root = report_json("same");
    cr_expect_eq(size_of(element(root, "mutexes", 0), "holders"), 2);
    cr_expect_eq(size_of(element(root, "mutexes", 1), "waiters"), 2);
}

Test(kinds, groups_and_processes_sum_the_readers)
{
    shell("sed 's/00aa/00bb/' '" WAITS_SAMPLE "' >other");
    json_t *root = parse(
        lockshim("report", "--format=json", "--group", "--sort=overlapped", WAITS_SAMPLE, "other"));
    cr_expect_eq(number_of(part_of(element(root, "mutexes", 0), "reads"), "overlapped"), 2000);
    cr_expect_eq(size_of(root, "waits"), 8);
}

static long long p99_of(const char *histogram, long long longest)
{
    const char *lines = text_format("{\"type\":\"process\",\"pid\":1,\"run\":\"a\",\"format\":1}\n"
                                    "{\"type\":\"mutex\",\"pid\":1,\"run\":\"a\",\"address\":"
                                    "\"0x10\",\"acquired\":1,\"contended\":1,"
                                    "\"wait_ns\":1,\"wait_max_ns\":%lld,\"histogram\":[%s]}\n",
                                    longest, histogram);
    return number_of(element(report_json(scratch_write("one", lines)), "mutexes", 0),
                     "wait_p99_ns");
}

Test(kinds, the_99th_percentile_is_in_its_bucket)
{
    cr_expect_eq(p99_of("", 9), 0);
    cr_expect_eq(p99_of("98,0,0,1", 1500), 1500);
    cr_expect_eq(p99_of("99,0,0,1", 1500), 256);
    cr_expect_eq(p99_of("980,0,0,20", 2024), 1524);
}

Test(kinds, an_empty_report_says_what_it_cannot_see)
{
    shell("head -1 '" WAITS_SAMPLE "' >calm");
    expect_in(lockshim("report", "calm").out, "a lock");
    expect_in(string_of(part_of(report_json("calm"), "summary"), "unseen"), "futex");
    expect_in(lockshim("report", "--format=folded", "calm").err, "futex");
    expect_not_in(lockshim("report", "--filter=absent", WAITS_SAMPLE).out, "goroutine");
}
