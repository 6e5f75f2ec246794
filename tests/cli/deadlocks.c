/* Which waits are called a deadlock, in reports that the tests write. */
#include "tests/cli/common.h"

#include <stdio.h>
#include <stdlib.h>

TestSuite(deadlocks, .timeout = TIMEOUT_S);

#define LINE(type) "{\"type\":\"" type "\",\"pid\":7,\"run\":\"a\","

/* Thread `tid` waits for the lock that has the number of its holder. Times are in milliseconds. */
struct waiter {
    int tid, holder, began, holder_seen;
    bool timed, holder_exited;
    const char *type; /* with any further fields of the lock; NULL for normal */
};

static void write_waiter(FILE *file, const struct waiter *waiter)
{
    fprintf(
        file,
        LINE(
            "mutex") "\"address\":\"0x%x0\",\"id\":%d,\"acquired\":1,\"contended\":0,\"wait_ns\":0,"
                     "\"waiting\":1,\"waiting_ns\":2000000000,\"mutex_type\":%s}\n",
        waiter->holder, waiter->holder, waiter->type ?: "\"normal\"");
    fprintf(
        file,
        LINE("thread") "\"tid\":%d,\"name\":\"t%d\",\"waits\":0,\"wait_ns\":0,\"waiting\":{"
                       "\"mutex\":%d,"
                       "\"began_at_ns\":%d000000,\"wait_ns\":2000000000,\"timed\":%s,\"stack\":1,"
                       "\"holder\":{\"tid\":%d,\"stack\":2,\"at\":\"lock\",\"exited\":%s},\"holder_"
                       "seen_at_ns\":%d000000}}\n",
        waiter->tid, waiter->tid, waiter->holder, waiter->began, waiter->timed ? "true" : "false",
        waiter->holder, waiter->holder_exited ? "true" : "false", waiter->holder_seen);
}

static const char *write_report(const struct waiter *waiters, size_t count)
{
    FILE *file = fopen(scratch_path("report"), "w");
    cr_assert(file);
    fputs(LINE("process") "\"format\":1,\"program\":\"bank\",\"state\":\"running\",\"started_unix_"
                          "ns\":5,"
                          "\"modules\":[{\"path\":\"/nonexistent/bank\"}]}\n" LINE(
                              "stack") "\"id\":1,\"frames\":[{\"module\":0,\"offset\":17}],\"cut\":"
                                       "true}\n" LINE("stack") "\"id\":2,\"frames\":[{\"module\":0,"
                                                               "\"offset\":34}]}\n",
          file);
    for (size_t i = 0; i < count; i++)
        write_waiter(file, &waiters[i]);
    fclose(file);
    return "report";
}

#define REPORT(...)                                                                                \
    write_report((struct waiter[]){__VA_ARGS__},                                                   \
                 sizeof((struct waiter[]){__VA_ARGS__}) / sizeof(struct waiter))
#define WAITS(thread, other, ...)                                                                  \
    {                                                                                              \
        .tid = (thread), .holder = (other), .began = 10, .holder_seen = 20, __VA_ARGS__            \
    }

/* As "cycle 1 2 +1;", the last being the threads behind. */
static const char *found_in(const char *path)
{
    json_t *root = report_json(path);
    const char *all = "";
    for (size_t i = 0; i < size_of(root, "deadlocks"); i++) {
        json_t *deadlock = element(root, "deadlocks", i);
        all = text_format("%s%s", all, string_of(deadlock, "kind"));
        for (size_t j = 0; j < size_of(deadlock, "threads"); j++)
            all = text_format("%s %lld", all, number_of(element(deadlock, "threads", j), "tid"));
        all = text_format("%s +%lld;", all, number_of(deadlock, "behind"));
    }
    return all;
}

Test(deadlocks, cycles_and_exited_holders_are_found)
{
    expect_equal(found_in(SAMPLE), "");
    expect_equal(found_in(REPORT(WAITS(1, 1))), "cycle 1 +0;");
    expect_equal(found_in(REPORT(WAITS(4, 2), WAITS(1, 2), WAITS(2, 3), WAITS(3, 1), WAITS(5, 4),
                                 WAITS(6, 7), WAITS(7, 6))),
                 "cycle 2 3 1 +2;cycle 6 7 +0;");
    expect_equal(found_in(REPORT(WAITS(3, 1), WAITS(1, 9, .holder_exited = true),
                                 WAITS(2, 9, .holder_exited = true))),
                 "holder-exited 1 2 +1;");
    expect_equal(
        found_in(REPORT(WAITS(1, 2, .type = "\"rwlock\""), WAITS(2, 1, .type = "\"spinlock\""))),
        "cycle 1 2 +0;");
}

Test(deadlocks, waits_that_can_end_are_not)
{
    expect_equal(found_in(REPORT(WAITS(1, 2), WAITS(2, 3))), "");
    expect_equal(found_in(REPORT(WAITS(1, 2), WAITS(2, 1, .timed = true))), "");
    expect_equal(found_in(REPORT(WAITS(1, 2), WAITS(2, 1, .type = "\"semaphore\""))), "");
    expect_equal(found_in(REPORT(WAITS(1, 9, .holder_exited = true, .timed = true))), "");
    expect_equal(found_in(REPORT(WAITS(1, 9, .holder_exited = true, .type = "\"semaphore\""))), "");
    expect_equal(found_in(REPORT(WAITS(1, 9, .holder_exited = true,
                                       .type = "\"normal\",\"attributes\":[\"robust\"]"))),
                 "");
}

Test(deadlocks, a_holder_must_be_seen_after_its_own_wait_began)
{
    expect_equal(
        found_in(REPORT(WAITS(1, 2), {.tid = 2, .holder = 1, .began = 21, .holder_seen = 30})), "");
    expect_equal(
        found_in(REPORT(WAITS(1, 2), {.tid = 2, .holder = 1, .began = 20, .holder_seen = 30})),
        "cycle 1 2 +0;");
}

Test(deadlocks, a_missing_line_costs_only_its_edge)
{
    shell(text_format("grep -v '\"id\":1,\"acq' %s >lost; grep -v '\"stack\",' report >bare",
                      REPORT(WAITS(1, 2), WAITS(2, 1))));
    expect_equal(found_in("lost"), "");
    expect_equal(found_in("bare"), "cycle 1 2 +0;");
    expect_in(lockshim("report", "bare").out, "Deadlock");
}

/* Thread `tid` waits for lock `lock` from `began` to `until`, in milliseconds. It has never looked
 * at the holder. `mode` and `holds` are JSON. */
static const char *holding(int tid, int lock, const char *mode, int began, int until,
                           const char *holds)
{
    return text_format(LINE("thread") "\"tid\":%d,\"waiting\":{\"mutex\":%d,\"mode\":\"%s\","
                                      "\"began_at_ns\":%de6,\"wait_ns\":%de6,\"holds\":[%s]}}\n",
                       tid, lock, mode, began, until - began, holds);
}

#define HOLD(lock, mode) "{\"address\":\"0x" #lock "\",\"mode\":\"" mode "\"}"

/* Lock 1 has `flag` set, and lock 2 has none. */
static const char *found_among(const char *state, const char *flag, const char *const *threads)
{
    const char *text = text_format(LINE("process") "\"format\":1,\"state\":\"%s\"}\n", state);
    for (int id = 1; id <= 2; id++)
        text = text_format(
            "%s" LINE("mutex") "\"address\":\"0x%d\",\"id\":%d,\"acquired\":1,\"contended\":0,"
                               "\"wait_ns\":0,\"timeline\":[],\"%s\":true}\n",
            text, id, id, id == 1 ? flag : "none");
    for (; *threads; threads++)
        text = text_format("%s%s", text, *threads);
    scratch_write("report", text);
    return found_in("report");
}

Test(deadlocks, holds_give_the_edges_without_a_second_look)
{
    const char *const *ring =
        LIST(holding(1, 1, "write", 10, 900, HOLD(2, "")),
             holding(2, 2, "", 500, 900, HOLD(1, "read")), holding(3, 2, "", 20, 900, ""));
    expect_equal(found_among("running", "none", ring), "cycle 1 2 +1;");
    expect_equal(found_among("running", "unlocked_by_others", ring), "");
    const char *const *again =
        LIST(holding(1, 1, "read", 20, 900, HOLD(1, "read")), holding(2, 1, "write", 10, 900, ""));
    expect_equal(found_among("running", "stops_readers", again), "cycle 1 2 +0;");
    expect_equal(found_among("running", "none", again), "");
}

Test(deadlocks, a_wait_that_began_during_the_copy_closes_no_cycle)
{
    const char *const *ring =
        LIST(holding(1, 1, "", 10, 900, HOLD(2, "")), holding(2, 2, "", 899, 900, HOLD(1, "")));
    expect_equal(found_among("running", "none", ring), "");
    expect_equal(found_among("died", "none", ring), "cycle 1 2 +0;");
}

enum { THREADS = 300 };

/* Follows the rule as the manual states it, from each thread by itself. */
static bool is_in_cycle(const struct waiter *waiters, int tid)
{
    const struct waiter *at = &waiters[tid - 1];
    for (int steps = 0; steps < THREADS; steps++) {
        const struct waiter *holder = &waiters[at->holder - 1];
        if (at->timed || at->holder_seen < holder->began)
            return false;
        if (holder->tid == tid)
            return true;
        at = holder;
    }
    return false;
}

Test(deadlocks, random_graphs_agree_with_the_rule)
{
    unsigned seed = 15;
    for (int round = 0; round < 5; round++) {
        struct waiter waiters[THREADS];
        for (int i = 0; i < THREADS; i++)
            waiters[i] = (struct waiter){.tid = i + 1,
                                         .holder = i / 6 * 6 + rand_r(&seed) % 6 + 1,
                                         .began = 1 + rand_r(&seed) % 10,
                                         .holder_seen = 7 + rand_r(&seed) % 10,
                                         .timed = rand_r(&seed) % 10 == 0};
        const char *found = found_in(write_report(waiters, THREADS));
        cr_expect(text_count(found, ";") > 10);
        for (int tid = 1; tid <= THREADS; tid++)
            cr_expect(text_count(found, text_format(" %d ", tid)) == is_in_cycle(waiters, tid),
                      "round %d, tid %d", round, tid);
    }
}

Test(deadlocks, a_long_chain_is_followed_to_its_end)
{
    enum { COUNT = 20000 };
    static struct waiter waiters[COUNT];
    for (int i = 0; i < COUNT; i++)
        waiters[i] = (struct waiter)WAITS(i + 1, i + 1 < COUNT ? i + 2 : COUNT);
    expect_in(lockshim("report", write_report(waiters, COUNT)).out, "19999 more threads are stuck");
}

static const char cycle_text[] = "Deadlock in bank (pid 7): 2 threads wait for each other\n"
                                 "  t1 (tid 1) has waited 2.00 s for 0x20 in bank+0x11";

Test(deadlocks, text_and_top_open_with_them_whatever_the_view)
{
    const char *path = REPORT(WAITS(1, 2), WAITS(2, 1));
    for (const char *const *option = LIST("--limit=1", "--filter=absent", "--group"); *option;
         option++) {
        const char *out = lockshim("report", "--full", *option, path).out;
        cr_expect(text_starts(out, cycle_text), "%s", out);
        expect_in(out,
                  ", held by t2 (tid 2)\n"
                  "    It waits at\n      bank+0x11\n      (cut: its outer frames were not kept)\n"
                  "    The holder locked it at\n      bank+0x22\n  t2 (tid 2) has waited");
    }
    const char *top = lockshim("top", "--interval=0.01", "--count=1", path).out;
    cr_expect(text_starts(top, cycle_text), "%s", top);
    expect_in(top, "    It waits in bank+0x11\n    The holder locked it in bank+0x22\n");
    expect_in(lockshim("report", "--format=csv", path).err, "1 deadlock");
}

Test(deadlocks, json_has_the_mutex_its_holder_and_the_stacks)
{
    json_t *root = report_json(REPORT(WAITS(1, 9, .holder_exited = true)));
    json_t *thread = element(element(root, "deadlocks", 0), "threads", 0),
           *holder = part_of(thread, "holder");
    expect_equal(string_of(thread, "name"), "t1");
    expect_equal(string_of(thread, "address"), "0x90");
    cr_expect_eq(number_of(element(part_of(thread, "stack"), "frames", 0), "offset"), 17);
    cr_expect_eq(number_of(holder, "tid"), 9);
    expect_equal(json_of(holder, "exited"), "true");
    cr_expect_eq(number_of(element(part_of(holder, "stack"), "frames", 0), "offset"), 34);
}

Test(deadlocks, a_slow_holder_is_named_with_its_mutex)
{
    const char *out = lockshim("report", "--full", REPORT(WAITS(1, 2))).out;
    expect_not_in(out, "Deadlock");
    expect_in(out, " 0     2.00 s  t1 (tid 1");
    expect_in(
        out,
        "t1 (tid 1) has waited 2.00 s for 0x20 in bank+0x11, held by tid 2\n    It waits at\n");
}

Test(deadlocks, a_span_has_those_that_had_formed_by_its_end)
{
    const char *path = REPORT(WAITS(1, 2), {.tid = 2, .holder = 1, .began = 15, .holder_seen = 20});
    expect_not_in(lockshim("report", "--to=0.012", path).out, "Deadlock");
    expect_in(lockshim("report", "--from=1", path).out, "Deadlock");
}

Test(deadlocks, odd_and_long_names_stay_text_and_fit)
{
    shell(text_format(
        "sed -i \"s/\\\"t1\\\"/\\\"\\\\\\\\u001b[2J$(printf 'é%%.0s' {1..200})\\\"/\" %s",
        REPORT(WAITS(1, 2), WAITS(2, 1))));
    for (const char *const *command = LIST("report", "top --interval=0.01 --count=1"); *command;
         command++) {
        const char *out =
            shell(text_format("\"$0\" %s report | iconv -f utf-8 -t utf-8", *command)).out;
        expect_in(out, "\\x1b[2Jé");
        expect_not_in(out, "\033");
        expect_within_100_columns(out);
    }
}
