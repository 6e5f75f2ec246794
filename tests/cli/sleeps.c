/* Locks outside pthread in running programs, and the idling that must not pass for them. */
#include "tests/cli/common.h"

#include <signal.h>

TestSuite(sleeps, .timeout = TIMEOUT_S);

static json_t *record(const char *mode)
{
    const char *path = text_format("%s.jsonl", mode);
    expect_exit(lockshim("run", "--report", path, RUNTIMES, mode), 0);
    return report_json(path);
}

static json_t *expect_lock(const char *mode, const char *library)
{
    json_t *row = element(record(mode), "mutexes", 0);
    expect_equal(string_of(row, "mutex_type"), "futex");
    expect_equal(string_of(row, "library"), library);
    cr_expect_gt(number_of(row, "wait_ns"), 20000000, "%s", mode);
    expect_in(json_of(row, "estimates"), "\"acquired\",\"contended\"");
    expect_in(json_of(element(row, "waiters", 0), "frames"), "visit<");
    expect_in(json_of(element(row, "holders", 0), "frames"), "visit<");
    expect_equal(string_of(element(row, "holders", 0), "at"), "unlock");
    expect_in(string_of(row, "call_site"), "(runtimes.cc:");
    return row;
}

Test(sleeps, a_librarys_lock_is_a_row)
{
    expect_equal(string_of(expect_lock("glib", "glib"), "name"), "glib_guard");
    json_t *abseil = expect_lock("abseil", "abseil");
    expect_equal(string_of(abseil, "address"), "unknown");
    expect_in(string_of(abseil, "call_site"), "visit");
    expect_in(string_of(expect_lock("nsync", "nsync"), "call_site"), "visit");
}

Test(sleeps, an_unknown_lock_is_told_by_its_behaviour)
{
    expect_equal(string_of(expect_lock("own", "(null)"), "name"), "word");
    expect_equal(string_of(expect_lock("counting", "(null)"), "name"), "word");
    expect_equal(string_of(expect_lock("atomic", "c++"), "name"), "word");
}

Test(sleeps, barriers_pools_and_turns_are_other_waits)
{
    for (const char *const *mode = LIST("barrier", "ping-pong", "pool", "event-pool"); *mode;
         mode++) {
        json_t *root = record(*mode);
        for (size_t i = 0; i < size_of(root, "mutexes"); i++)
            cr_expect_str_neq(string_of(element(root, "mutexes", i), "name"), "word", "%s", *mode);
        expect_in(lockshim("report", text_format("%s.jsonl", *mode)).out, " futex     waits  ");
    }
}

static size_t count_idle(const json_t *root, const char *library)
{
    size_t found = 0;
    for (size_t i = 0; i < size_of(root, "other_waits"); i++) {
        const json_t *wait = element(root, "other_waits", i);
        found += json_is_true(json_object_get(wait, "idle")) &&
                 strcmp(string_of(wait, "library"), library) == 0;
    }
    return found;
}

Test(sleeps, timers_and_events_are_idle)
{
    cr_expect_gt(count_idle(record("timer"), "(null)"), 0);
    expect_not_in(lockshim("report", "timer.jsonl").out, "other waits");
    json_t *root = record("events");
    for (const char *const *library = LIST("abseil", "nsync", "glib", "c++"); *library; library++)
        cr_expect_gt(count_idle(root, *library), 0, "%s", *library);
}

Test(sleeps, pythons_global_lock_ranks_first_and_a_join_is_no_lock)
{
    const char *program = "import threading, time\n"
                          "def spin(end):\n"
                          "    while time.monotonic() < end: pass\n"
                          "end = time.monotonic() + 0.3\n"
                          "threads = [threading.Thread(target=spin, args=[end]) for _ in 'abc']\n"
                          "for thread in threads: thread.start()\n"
                          "for thread in threads: thread.join()\n";
    struct outcome run = lockshim("run", "--report", "py", "/usr/bin/python3", "-c", program);
    expect_in(run.err, "\n1. Python's global lock: ");
    expect_not_in(json_of(report_json("py"), "mutexes"), "\"semaphore\"");
}

Test(sleeps, every_format_has_the_row)
{
    record("glib");
    expect_exit(lockshim("save", "glib.jsonl"), 0);
    for (const char *const *format = LIST("text", "csv", "folded", "html"); *format; format++)
        expect_in(lockshim("report", "--format", *format, "glib.jsonl").out, "glib_guard");
    expect_equal(from_csv("glib.jsonl", "rows[0][\"library\"]"), "glib\n");
    shell("\"$0\" report --format pprof glib.jsonl | gzip -dcf | grep -q glib_guard");
    expect_in(lockshim("report", "--from", "0.02", "--to", "0.06", "glib.jsonl").out, "glib_guard");
    record("timer");
    expect_in(lockshim("report", "--diff", "timer.jsonl", "glib.jsonl").out, "glib_guard");
}

Test(sleeps, a_running_program_is_watched)
{
    struct process program =
        process_start((struct launch){.argv = LIST(RUNTIMES, "abseil", "100000"),
                                      .env = LIST("LD_PRELOAD=" LIBRARY, "LOCKSHIM_REPORT=live")});
    shell("until \"$0\" report live 2>&1 | grep -q abseil; do sleep 0.05; done; sleep 0.5");
    json_t *root = parse(lockshim("report", "--for", "0.2", "--format", "json", "live"));
    json_t *row = element(root, "mutexes", 0);
    expect_equal(string_of(row, "library"), "abseil");
    json_t *whole = element(report_json("live"), "mutexes", 0);
    cr_expect_lt(number_of(row, "wait_ns"), number_of(whole, "wait_ns") - 500000000);
    expect_in(shell("\"$0\" top --interval 0.2 --count 2 live").out, "(abseil)");
    kill(program.pid, SIGKILL);
    process_finish(program);
}
