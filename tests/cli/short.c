/* The default text report and its findings, from reports that the tests write. */
#include "tests/cli/common.h"

#include <stdio.h>
#include <stdlib.h>

TestSuite(short_report, .timeout = TIMEOUT_S);

#define LINE(type) "{\"type\":\"" type "\",\"pid\":%d,\"run\":\"r\","
#define STACK(count, ms, inner, outer)                                                             \
    "{\"count\":" #count ",\"wait_ns\":" #ms "000000,\"at\":\"lock\",\"frames\":["                 \
    "{\"module\":0,\"offset\":" #inner "},{\"module\":0,\"offset\":" #outer "}]}"
#define WAITERS(...) "\"waiters\":[" __VA_ARGS__ "]"
#define HOLDERS(...) "\"holders\":[" __VA_ARGS__ "]"

static FILE *file;

static void add_process(int pid, const char *state)
{
    file = file ?: fopen(scratch_path("out"), "w");
    cr_assert(file);
    fprintf(file,
            LINE("process") "\"format\":1,\"program\":\"shop\",\"lock\":\"hybrid\",\"cpus\":2,"
                            "\"state\":\"%s\",\"thread_ns\":10000000000,\"started_unix_ns\":5,"
                            "\"modules\":[{\"path\":\"/gone/shop\"}]}\n",
            pid, state);
}

static void add_lock(int pid, int id, int wait_ms, const char *fields)
{
    fprintf(file,
            LINE("mutex") "\"address\":\"0x7f%d0\",\"id\":%d,\"acquired\":5000,\"contended\":10,"
                          "\"wait_ns\":%lld,%s}\n",
            pid, id, id, wait_ms * 1000000LL, fields);
}

/* Offset i is function i, from 1, at line 10 i of `source`. An empty function has no name. */
static void finish(const char *source, const char *const *functions)
{
    json_t *frames = json_array();
    for (int i = 0; functions[i]; i++)
        json_array_append_new(
            frames, *functions[i] ? json_pack("{sis[{sssssi}]}", "offset", i + 1, "sources", "name",
                                              functions[i], "file", source, "line", 10 * (i + 1))
                                  : json_pack("{sis[{}]}", "offset", i + 1, "sources"));
    fprintf(file, "{\"type\":\"names\",\"path\":\"/gone/shop\",\"frames\":%s}\n",
            json_dumps(frames, 0));
    fclose(file);
}

static const char *short_text(void)
{
    struct outcome outcome = lockshim("report", "out");
    expect_exit(outcome, 0);
    cr_expect_leq(text_count(outcome.out, "\n"), 77, "%s", outcome.out);
    return outcome.out;
}

static void write_journal(void)
{
    add_process(1, "exited");
    add_lock(1, 1, 4000, "\"free_wait_ns\":3040000000," WAITERS(STACK(10, 4000, 1, 4)));
    add_lock(
        1, 2, 1000,
        WAITERS(STACK(10, 1000, 2, 4)) "," HOLDERS(STACK(3, 600, 3, 4) "," STACK(2, 350, 3, 2)));
    add_lock(1, 3, 20, WAITERS(STACK(1, 20, 5, 4)));
    for (int tid = 1; tid <= 8; tid++)
        fprintf(file, LINE("thread") "\"tid\":%d,\"name\":\"t\",\"waits\":1,\"wait_ns\":9}\n", 1,
                tid);
    finish("a.cc", LIST("Cache::find", "Journal::add", "Journal::flush", "serve", "rare"));
}

static const char journal_findings[] =
    "\n1. The lock in Cache::find (a.cc:10): 4.00 s of waiting\n"
    "   The lock was free for 76% of the waiting, while waiters woke up or waited for a CPU.\n"
    "   8 threads shared 2 CPUs.\n"
    "2. The lock in Journal::add (a.cc:20): 1.00 s of waiting\n"
    "   The holder Journal::flush (a.cc:30) caused 95% of the waiting, in 5 holds that each cost "
    "about\n"
    "   190 ms.\n\n";

Test(short_report, opens_with_findings_and_what_was_not_measured)
{
    write_journal();
    const char *text = short_text();
    cr_expect(text_starts(text, "Threads spent 50.2% of their time waiting for locks"), "%s", text);
    expect_in(text, "were not measured.\n");
    expect_in(text, journal_findings);
    expect_in(text, "  Main holder: 600 ms in 3 holds, locked at\n      Journal::flush  a.cc:30\n");
    expect_in(text, "lockshim report --full FILE");
}

Test(short_report, a_lock_with_little_waiting_has_only_its_row_unless_asked_for)
{
    write_journal();
    cr_expect_eq(text_count(short_text(), "rare"), 1);
    expect_in(lockshim("report", "--filter=rare", "out").out, "\n1. The lock in rare (a.cc:50)");
    expect_in(lockshim("report", "--full", "out").out, "\n#3 in rare (a.cc:50)\n");
}

#define SITE_TOTAL(ms, site)                                                                       \
    "{\"count\":0,\"wait_ns\":" #ms                                                                \
    "000000,\"at\":\"lock\",\"estimated\":true,\"frames\":[{\"module\":0,\"offset\":" #site "}]}"

Test(short_report, a_call_sites_total_is_shown_with_its_heaviest_whole_stack)
{
    add_process(1, "exited");
    add_lock(1, 1, 1000,
             WAITERS(SITE_TOTAL(900, 1) "," STACK(5, 60, 2, 4) "," STACK(4, 40, 1, 3)) "," HOLDERS(
                 SITE_TOTAL(700, 2) "," STACK(3, 30, 2, 4)));
    finish("a.c", LIST("get", "put", "reader", "writer"));
    const char *text = short_text();
    expect_in(text, "waiter: ~940 ms at this call site; this stack has 40.0 ms in 4 waits");
    expect_in(text, "reader  a.c:30");
    expect_in(text, "holder: ~730 ms at this call site; this stack has 30.0 ms in 3 holds");
    expect_in(lockshim("report", "--full", "out").out, "~900 ms in uncounted waits");
}

Test(short_report, json_ends_with_the_same_sentences)
{
    write_journal();
    json_t *root = report_json("out");
    cr_expect_eq(size_of(root, "findings"), 2);
    json_t *finding = element(root, "findings", 0);
    cr_expect_eq(number_of(finding, "mutex"), 0);
    expect_in(journal_findings, string_of(finding, "title"));
    expect_equal(json_dumps(element(finding, "remarks", 1), JSON_COMPACT),
                 "{\"rule\":\"cpus\",\"text\":\"8 threads shared 2 CPUs.\"}");
    expect_equal(shell("\"$0\" report --format json out | python3 -c "
                       "'import json, sys; print(list(json.load(sys.stdin))[5:7])'")
                     .out,
                 "['summary', 'findings']\n");
}

Test(short_report, trylocks_and_overlapping_reads_are_found_without_waiting)
{
    add_process(1, "exited");
    add_lock(1, 1, 0, "\"failed_trylocks\":9000," WAITERS(STACK(1, 1, 1, 3)));
    add_lock(1, 2, 0,
             "\"mutex_type\":\"rwlock\",\"reads\":{\"acquired\":4000,\"contended\":0,\"wait_ns\":0,"
             "\"overlapped\":2000}," WAITERS(STACK(1, 1, 2, 3)));
    finish("a.c", LIST("poll", "get", "main"));
    const char *text = short_text();
    expect_in(text, "(a.c:10): no waiting\n   9000 trylocks failed.");
    expect_in(text,
              "The read-write lock in get (a.c:20): no waiting\n   50% of its reads overlapped");
}

Test(short_report, samples_show_a_convoy_and_waits_in_progress)
{
    const char *text = lockshim("report", FIELDS_SAMPLE).out;
    expect_in(text, "2 threads are still waiting for it");
    expect_in(lockshim("report", "--no-group", "--filter=0xa0", FIELDS_SAMPLE).out,
              "It forms a convoy");
}

Test(short_report, shards_are_one_row_whichever_site_was_heaviest)
{
    add_process(1, "exited");
    add_lock(1, 1, 900, WAITERS(STACK(1, 800, 1, 3) "," STACK(1, 100, 2, 3)));
    add_lock(1, 2, 50, WAITERS(STACK(1, 40, 1, 3) "," STACK(1, 10, 2, 3)));
    add_lock(1, 3, 50, WAITERS(STACK(1, 40, 2, 3) "," STACK(1, 10, 1, 3)));
    finish("a.c", LIST("find", "release", "main"));
    const char *text = short_text();
    expect_in(text, "1. 3 locks in find (a.c:10): 1.00 s of waiting\n"
                    "   One of them, at 0x7f10, had 90% of the waiting.");
    expect_not_in(text, "\n 2 ");
    expect_in(lockshim("report", "--filter=0x7f30", "out").out, "3 in find");
    expect_in(lockshim("report", "--no-group", "out").out, "\n 3 ");
    expect_in(lockshim("report", "--format=html", "out").out, "3 mutexes with");
    expect_not_in(lockshim("report", "--format=html", "--no-group", "out").out, "3 mutexes with");
    cr_expect_eq(size_of(report_json("out"), "mutexes"), 3);
    cr_expect_eq(size_of(parse(lockshim("report", "--format=json", "--group", "out")), "mutexes"),
                 2);
}

Test(short_report, a_stack_is_listed_once_and_a_stripped_one_reaches_a_name)
{
    add_process(1, "exited");
    add_lock(1, 1, 900, WAITERS(STACK(1, 900, 1, 2)) "," HOLDERS(STACK(1, 900, 1, 2)));
    finish("a.c", LIST("", "commit"));
    const char *text = short_text();
    cr_expect_eq(text_count(text, "      commit  a.c:20\n"), 1, "%s", text);
    expect_in(text, "the same frames as the main holder of #1\n");
    expect_in(text, "The holder commit (via shop+0x1) caused 100%");
}

Test(short_report, long_names_lose_templates_and_ends_but_never_their_line)
{
    const char *letters = text_format("%0300d", 0);
    add_process(1, "exited");
    add_lock(1, 1, 900, WAITERS(STACK(1, 900, 1, 2)) "," HOLDERS(STACK(1, 900, 2, 2)));
    finish("a_source_file_with_a_rather_long_name_indeed.cc",
           LIST(text_format("store::Table<Key%s>::find(int)", letters),
                text_format("serve%s_tail", letters)));
    const char *text = short_text();
    expect_within_100_columns(text);
    expect_in(text,
              "      store::Table::find  a_source_file_with_a_rather_long_name_indeed.cc:10\n");
    expect_in(text, "0...  a_source_file_with_a_rather_long_name_indeed.cc:20\n");
    cr_expect_eq(text_count(text, "(a_source_file_with_a_rather_long_name_indeed.cc:10)"), 3, "%s",
                 text);
    expect_not_in(text, "_tail");
}

/* Each of `threads` awaits a lock that the next one holds. */
static void add_deadlock(int pid, int threads)
{
    fprintf(file, LINE("stack") "\"id\":1,\"frames\":[{\"module\":0,\"offset\":1}]}\n", pid);
    for (int tid = 1; tid <= threads; tid++) {
        add_lock(pid, tid, 1,
                 text_format("\"waiting\":1,\"waiting_ns\":2000000000,\"waiters\":[{\"count\":1,"
                             "\"wait_ns\":9000000000,\"frames\":[{\"module\":0,\"offset\":%d}]}]",
                             1 + (pid + tid) % 12));
        fprintf(file,
                LINE("thread") "\"tid\":%d,\"name\":\"t\",\"waits\":0,\"wait_ns\":0,\"waiting\":{"
                               "\"mutex\":%d,\"began_at_ns\":1,\"wait_ns\":2000000000,\"stack\":1,"
                               "\"holder\":{\"tid\":%d,\"stack\":1,\"at\":\"lock\"},"
                               "\"holder_seen_at_ns\":2}}\n",
                pid, tid, tid, tid % threads + 1);
    }
}

static const char *crowded_text(int processes, int threads)
{
    const char *functions[13] = {0};
    for (int i = 0; i < 12; i++)
        functions[i] = text_format("%c%0200d", 'a' + i, 0);
    for (int pid = 1; pid <= processes; pid++) {
        add_process(pid, "died");
        add_deadlock(pid, threads);
    }
    finish("a.c", functions);
    const char *text = short_text();
    cr_expect(text_starts(text, "Deadlock in shop"), "%s", text);
    expect_in(text, "\n1. ");
    expect_in(text, "\n10 ");
    return text;
}

Test(short_report, hundreds_of_deadlocked_processes_fit)
{
    const char *text = crowded_text(300, 2);
    expect_in(text, " more deadlocks, which --full shows\n");
    expect_in(text, "and 298 more processes");
    cr_expect_eq(text_count(lockshim("report", "--full", "out").out, "Deadlock in "), 300);
}

Test(short_report, a_deadlock_of_many_threads_fits)
{
    expect_in(crowded_text(1, 100), " more threads in it, which --full shows\n");
}

/* The strings of a profile are in the order of their first use. tests/cli/readers/run asks pprof.
 */
Test(short_report, pprof_begins_with_the_program_and_leaves_out_wrappers)
{
    add_process(1, "exited");
    add_lock(1, 1, 900, HOLDERS(STACK(1, 900, 1, 2)));
    finish("a.c", LIST("Mutex::Lock", "commit"));
    const char *words = shell("sed -i 's|/gone/shop|/gone/libstore.so.1|' out; \"$0\" report "
                              "--format pprof out | gzip -dc | tr -c '[:print:]' ' '")
                            .out;
    expect_in(words, "commit");
    expect_not_in(words, "Mutex::Lock");
    cr_expect(strstr(words, "shop") && strstr(words, "shop") < strstr(words, "libstore"), "%s",
              words);
}

Test(short_report, a_lock_whose_waits_have_not_ended_has_no_mean)
{
    add_process(1, "died");
    fprintf(file,
            LINE("mutex") "\"address\":\"0x7f10\",\"acquired\":4,\"contended\":0,\"wait_ns\":0,"
                          "\"waiting\":1,\"waiting_ns\":112000000}\n",
            1);
    finish("a.cc", LIST("serve"));
    expect_in(short_text(), " 112 ms         -   112 ms ");
    expect_in(short_text(), "\n  ended by a signal, _exit or exec;");
}

Test(short_report, a_small_share_of_time_is_not_shown_as_none)
{
    add_process(1, "exited");
    fprintf(file, LINE("time") "\"running_ns\":3,\"runnable_ns\":0,\"asleep_ns\":997}\n", 1);
    add_lock(1, 1, 10, WAITERS(STACK(10, 10, 1, 1)));
    finish("a.cc", LIST("serve"));
    expect_in(short_text(),
              "ran for 0.3% of their time, waited for a CPU for 0% and slept for 99.7%");
}

Test(short_report, a_line_never_breaks_between_a_number_and_its_unit)
{
    for (int length = 1; length < 30; length++) {
        file = NULL;
        add_process(1, "exited");
        add_lock(1, 1, 1000, WAITERS(STACK(10, 1000, 1, 1)) "," HOLDERS(STACK(5, 950, 1, 1)));
        finish("a.cc", LIST(text_format("f%0*d", length, 0)));
        const char *text = short_text();
        cr_expect(strstr(text, " 190 ms.\n"), "%s", text);
    }
}

Test(short_report, an_exclusive_lock_is_not_held_for_longer_than_the_process_ran)
{
    file = fopen(scratch_path("out"), "w");
    cr_assert(file);
    fprintf(file, LINE("process") "\"format\":1,\"elapsed_ns\":2000000000}\n", 1);
    const char *const *types = LIST("normal", "semaphore");
    for (int i = 0; types[i]; i++)
        add_lock(1, i + 1, 100 - i,
                 text_format("\"mutex_type\":\"%s\",\"hold_ns\":2600000000,"
                             "\"estimates\":[\"hold_ns\"]",
                             types[i]));
    finish("a.cc", LIST("serve"));
    expect_in(short_text(), "~2.00 s  0x7f10\n");
    expect_in(short_text(), "~2.60 s  0x7f20 (semaphore)\n");
}
