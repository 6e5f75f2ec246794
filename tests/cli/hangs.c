/* Deadlocks and --for, from real processes under the library. */
#include "tests/cli/common.h"

#include <signal.h>
#include <unistd.h>

TestSuite(hangs, .timeout = TIMEOUT_S);

enum { POLL_US = 20000, POLLS = 500, MS = 1000000 };

static struct process start(const char *lock, const char *const *argv)
{
    const char *preload = "LD_PRELOAD=" LIBRARY;
    return process_start((struct launch){
        .argv = argv,
        .env = LIST(preload, text_format("LOCKSHIM_LOCK=%s", lock),
                    text_format("LOCKSHIM_REPORT=%s", lock)),
    });
}

static void end(struct process process)
{
    kill(process.pid, SIGKILL);
    process_finish(process);
}

/* The first report for which `holds` is true. The file is named after the lock. */
static json_t *await_report(const char *lock, bool (*holds)(const json_t *))
{
    for (int polls = 0;; polls++) {
        struct outcome outcome = lockshim("report", "--format=json", lock);
        json_t *root = outcome.exit_code == 0 ? parse(outcome) : NULL;
        if (root && holds(root)) {
            expect_equal(string_of(element(root, "processes", 0), "lock"), lock);
            return root;
        }
        cr_assert(polls < POLLS, "on %s: %s%s", lock, outcome.err, outcome.out);
        usleep(POLL_US);
    }
}

static bool has_deadlock(const json_t *root)
{
    return size_of(root, "deadlocks") > 0;
}

/* A line for each thread, as "a,l waits for ledger held by l,a". */
static const char *told(const json_t *root, const char *kind)
{
    cr_assert_eq(size_of(root, "deadlocks"), 1);
    json_t *deadlock = element(root, "deadlocks", 0);
    expect_equal(string_of(deadlock, "kind"), kind);
    const char *all = "";
    for (size_t i = 0; i < size_of(deadlock, "threads"); i++) {
        json_t *thread = element(deadlock, "threads", i);
        expect_equal(string_of(element(part_of(thread, "stack"), "frames", 0), "function"), "take");
        if (json_is_integer(json_object_get(thread, "behind_writer"))) {
            all = text_format("%s%s is behind a writer\n", all, string_of(thread, "name"));
            continue;
        }
        all = text_format("%s%s waits for %s held by %s\n", all, string_of(thread, "name"),
                          string_of(thread, "mutex"), string_of(part_of(thread, "holder"), "name"));
    }
    return all;
}

/* The same must be told of the running process, of the killed one, and once that is saved. */
static void expect_deadlock(const char *lock, const char *const *argv, const char *kind,
                            const char *const *lines)
{
    struct process process = start(lock, argv);
    json_t *running = await_report(lock, has_deadlock);
    expect_equal(string_of(element(running, "processes", 0), "state"), "running");
    const char *story = told(running, kind);
    for (; *lines; lines++)
        expect_in(story, *lines);
    cr_expect(text_starts(lockshim("top", "--interval=0.01", "--count=1", lock).out,
                          "Deadlock in hangs"));
    end(process);
    expect_equal(told(report_json(lock), kind), story);
    expect_exit(lockshim("save", lock), 0);
    expect_equal(told(report_json(lock), kind), story);
}

Test(hangs, a_cycle_is_shown_on_any_lock)
{
    for (const char *const *lock = LIST("hybrid", "mcs", "glibc"); *lock; lock++)
        expect_deadlock(
            *lock, LIST(HANGS, "a,l", "l,a"), "cycle",
            LIST("a,l waits for ledger held by l,a\n", "l,a waits for accounts held by a,l\n"));
}

Test(hangs, a_cycle_is_followed_through_write_locks)
{
    expect_deadlock(
        "hybrid", LIST(HANGS, "T,a", "a,t"), "cycle",
        LIST("T,a waits for accounts held by a,t\n", "a,t waits for table held by T,a\n"));
    expect_deadlock("glibc", LIST(HANGS, "T,C", "C,T"), "cycle",
                    LIST("T,C waits for catalog held by C,T\n"));
}

Test(hangs, a_reader_may_be_the_holder)
{
    expect_deadlock("hybrid", LIST(HANGS, "tT"), "cycle", LIST("tT waits for table held by tT\n"));
}

Test(hangs, a_writer_waits_for_every_reader)
{
    expect_deadlock(
        "hybrid", LIST(HANGS, "t,z", "t,a", "a,T", "t,z"), "cycle",
        LIST("a,T waits for table held by t,a\n", "t,a waits for accounts held by a,T\n"));
    expect_deadlock("glibc", LIST(HANGS, "t,z", "t,T"), "cycle",
                    LIST("t,T waits for table held by t,T\n"));
}

Test(hangs, a_reader_waits_for_the_writer_that_keeps_it_out)
{
    for (const char *const *lock = LIST("hybrid", "glibc"); *lock; lock++) {
        expect_deadlock(*lock, LIST(HANGS, "f,qf", ",F"), "cycle",
                        LIST(",F waits for fair held by f,qf\n", "f,qf is behind a writer\n"));
        expect_in(lockshim("report", *lock).out, "to read fair, behind the waiting writer ,F");
    }
}

Test(hangs, a_thread_may_wait_for_itself)
{
    expect_deadlock("hybrid", LIST(HANGS, "aa"), "cycle",
                    LIST("aa waits for accounts held by aa\n"));
}

Test(hangs, a_holder_may_have_exited)
{
    expect_deadlock("hybrid", LIST(HANGS, "a,", ",a"), "holder-exited",
                    LIST(",a waits for accounts"));
}

/* Long enough for the waiter to have looked at the holder again. */
static bool has_waited_long(const json_t *root)
{
    return size_of(root, "mutexes") > 0 &&
           number_of(element(root, "mutexes", 0), "waiting_ns") > 400 * MS;
}

Test(hangs, a_slow_holder_or_a_semaphore_is_no_deadlock)
{
    struct process slow = start("hybrid", LIST(HANGS, "a,z", "l,a"));
    struct process gated = start("glibc", LIST(HANGS, "g,a", "a,g"));
    cr_expect(!has_deadlock(await_report("hybrid", has_waited_long)));
    cr_expect(!has_deadlock(await_report("glibc", has_waited_long)));
    end(slow);
    end(gated);
    cr_expect(!has_deadlock(report_json("hybrid")));
    expect_in(lockshim("report", "--full", "hybrid").out, "for accounts, held by ");
}

Test(hangs, a_mutex_that_other_threads_unlock_is_no_deadlock)
{
    for (const char *const *lock = LIST("hybrid", "glibc"); *lock; lock++) {
        struct process parked = start(*lock, LIST(HANGS, "a,aa", ",.uz"));
        json_t *root = await_report(*lock, has_waited_long);
        end(parked);
        expect_equal(json_of(element(root, "mutexes", 0), "unlocked_by_others"), "true");
        cr_expect(!has_deadlock(root));
        cr_expect(!has_deadlock(report_json(*lock)));
    }
}

Test(hangs, a_wait_that_goes_on_is_in_the_stacks)
{
    struct process slow = start("hybrid", LIST(HANGS, "a,z", ",a"));
    json_t *mutex = element(await_report("hybrid", has_waited_long), "mutexes", 0);
    for (const char *const *role = LIST("holders", "waiters"); *role; role++) {
        cr_expect_eq(number_of(element(mutex, *role, 0), "wait_ns"), 0);
        cr_expect_gt(number_of(element(mutex, *role, 0), "waiting_ns"), 150 * MS);
        expect_in(lockshim("report", "--format=folded", "--blame", *role, "hybrid").out, ";take");
    }
    end(slow);
}

Test(hangs, watching_a_stuck_thread_counts_only_the_time_watched)
{
    struct process slow = start("hybrid", LIST(HANGS, "a,z", ",a"));
    await_report("hybrid", has_waited_long);
    json_t *root = parse(lockshim("report", "--format=json", "--for=0.1", "hybrid"));
    end(slow);
    cr_expect_eq(number_of(element(root, "mutexes", 0), "waiting_ns"),
                 number_of(element(root, "processes", 0), "elapsed_ns"));
    cr_expect_eq(number_of(element(root, "threads", 0), "waiting_ns"),
                 number_of(element(root, "processes", 0), "elapsed_ns"));
}

static bool has_holder(const json_t *root, const char *function)
{
    return size_of(root, "mutexes") > 0 &&
           strstr(json_of(element(root, "mutexes", 0), "holders"), function);
}

static bool has_early_holder(const json_t *root)
{
    return has_holder(root, "early_holder");
}

/* After a few such waits, both threads have left the earlier function. */
static bool has_late_waiter(const json_t *root)
{
    json_t *mutex = element(root, "mutexes", 0);
    for (size_t i = 0; i < size_of(mutex, "waiters"); i++)
        if (strstr(json_of(element(mutex, "waiters", i), "frames"), "late_holder") &&
            number_of(element(mutex, "waiters", i), "count") > 4)
            return true;
    return false;
}

Test(hangs, watching_leaves_out_the_stacks_of_before)
{
    struct process busy = start("mcs", LIST(BUSY));
    await_report("mcs", has_early_holder);
    kill(busy.pid, SIGUSR1);
    await_report("mcs", has_late_waiter);
    json_t *root = parse(lockshim("report", "--format=json", "--for=0.5", "mcs"));
    end(busy);
    cr_expect(has_holder(root, "late_holder"));
    cr_expect(!has_holder(root, "early_holder"), "%s", json_of(root, "mutexes"));
}
