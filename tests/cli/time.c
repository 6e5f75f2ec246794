/* Spans, traces, and the difference of two readings. */
#include "tests/cli/common.h"

TestSuite(span, .timeout = TIMEOUT_S);
TestSuite(trace, .timeout = TIMEOUT_S);
TestSuite(watching, .timeout = TIMEOUT_S);

enum { MS = 1000000 };

static const char *edited(const char *name, const char *script)
{
    shell(text_format("sed '%s' '" WAITS_SAMPLE "' >%s", script, name));
    return name;
}

/* As "0xa0 500 ", in milliseconds. */
static const char *totals(const json_t *root)
{
    const char *all = "";
    for (size_t i = 0; i < size_of(root, "mutexes"); i++) {
        json_t *mutex = element(root, "mutexes", i);
        all = text_format("%s%s %lld ", all, string_of(mutex, "address"),
                          (number_of(mutex, "wait_ns") + number_of(mutex, "waiting_ns")) / MS);
    }
    return all;
}

#define json_report(...) parse(lockshim("report", "--format=json", __VA_ARGS__))

Test(span, has_the_part_of_each_wait_that_is_in_it)
{
    expect_equal(totals(json_report("--from=0", WAITS_SAMPLE)), "0xa0 2500 0xb0 1250 ");
    expect_equal(totals(json_report("--to=3", WAITS_SAMPLE)), "0xa0 500 ");
    expect_equal(totals(json_report("--from=5", "--to=1e30", WAITS_SAMPLE)), "0xb0 250 ");

    json_t *root = json_report("--from=4.5", "--to=7.1", WAITS_SAMPLE),
           *rwlock = element(root, "mutexes", 0);
    expect_equal(totals(root), "0xb0 600 0xa0 500 ");
    cr_expect_eq(size_of(root, "waits"), 3);
    cr_expect_eq(number_of(rwlock, "timeouts"), 1);
    cr_expect_eq(number_of(part_of(rwlock, "reads"), "wait_ns"), 500 * MS);
    cr_expect_eq(number_of(element(root, "threads", 0), "wait_ns"), 600 * MS);
    expect_equal(json_of(rwlock, "acquired"), "null");
    expect_equal(lockshim("report", "--format=folded", "--from=2", "--to=4", WAITS_SAMPLE).out,
                 "[in bank+0x10];[cut];bank+0x2;bank+0x12 1000000000\n");
    expect_in(lockshim("report", "--from=8", WAITS_SAMPLE).out, "No wait of 1 ms or more");
}

Test(span, counts_from_the_first_process)
{
    const char *later =
        edited("later", "s/00aa/00bb/; s/:1790000000000000000/:1790000020000000000/");
    expect_equal(totals(json_report("--from=20", "--to=23", later, WAITS_SAMPLE)), "0xa0 500 ");
    expect_equal(totals(json_report("--since=1790000000000000001", "--to=3", later, WAITS_SAMPLE)),
                 "0xa0 500 ");
}

Test(span, says_what_was_dropped)
{
    const char *path = edited("some", "/\"began_at_ns\":1000000000/d");
    const char *note = "dropped 1 of 4 long waits, 500 ms of their 3.75 s";
    expect_in(lockshim("report", "--full", path).out, note);
    expect_in(lockshim("report", "--format=trace", path).err, note);
    expect_in(lockshim("report", "--format=csv", "--to=9", path).err, note);
    expect_in(lockshim("report", "--to=9", path).out, "~2.00 s");
    cr_expect_eq(number_of(part_of(report_json(path), "summary"), "dropped_waits"), 1);
    expect_not_in(lockshim("report", "--to=9", WAITS_SAMPLE).out, "~");
}

static void expect_refusal(struct outcome outcome, int status, const char *cause)
{
    expect_exit(outcome, status);
    expect_equal(outcome.out, "");
    expect_in(outcome.err, cause);
}

Test(span, a_bad_one_is_refused_with_the_cause)
{
    expect_refusal(lockshim("report", "--from=2", "--to=2.0", WAITS_SAMPLE), 2, "is empty");
    expect_refusal(lockshim("report", "--to=0", WAITS_SAMPLE), 2, "is empty");
    expect_refusal(lockshim("report", "--from=3", "--to=2", WAITS_SAMPLE), 2, "is reversed");
    for (const char *const *text = LIST("", "soon", "2s", "nan", "inf", "-1", "1,5"); *text; text++)
        for (const char *const *option = LIST("--from", "--to", "--for"); *option; option++)
            expect_refusal(lockshim("report", *option, *text, WAITS_SAMPLE), 2,
                           text_format("%s takes a number", *option));
    expect_refusal(lockshim("report", "--from=10", WAITS_SAMPLE), 1, "the report ends at 10 s");
    expect_refusal(lockshim("report", "--from=0", SAMPLE), 1, "older lockshim");
}

static json_t *trace_events(struct outcome outcome, const char *phase)
{
    json_t *root = parse(outcome), *events = json_array();
    for (size_t i = 0; i < size_of(root, "traceEvents"); i++)
        if (strcmp(string_of(element(root, "traceEvents", i), "ph"), phase) == 0)
            json_array_append(events, element(root, "traceEvents", i));
    return events;
}

Test(trace, has_each_wait_with_its_holder)
{
    json_t *events = trace_events(lockshim("report", "--format=trace", WAITS_SAMPLE), "X");
    cr_assert_eq(json_array_size(events), 4);
    json_t *event = json_array_get(events, 1), *arguments = part_of(event, "args");
    expect_equal(string_of(event, "name"), "in bank+0x10");
    expect_equal(json_of(event, "ts"), "3000000.0");
    expect_equal(json_of(event, "dur"), "2000000.0");
    cr_expect_eq(number_of(event, "tid"), 9);
    expect_equal(string_of(arguments, "holder_thread"), "teller");
    expect_equal(string_of(arguments, "holder_at"), "lock");
    expect_equal(string_of(arguments, "holder_stack"), "bank+0x12\nbank+0x2\n[cut]");
    cr_expect_eq(
        json_array_size(trace_events(
            lockshim("report", "--format=trace", "--filter=0xb0", "--to=6", WAITS_SAMPLE), "X")),
        1);
}

Test(trace, keeps_names_as_text_and_duplicate_names_apart)
{
    const char *odd =
        edited("odd", "s/00aa/00bb/; s/teller/\"\\\\u001b\\\\\\\\/; s/\"\"\\\\u/\"\\\\\"\\\\u/");
    struct outcome outcome = lockshim("report", "--format=trace", odd, WAITS_SAMPLE);
    json_t *names = trace_events(outcome, "M"), *pids = json_object();
    bool found = false;
    for (size_t i = 0; i < json_array_size(names); i++) {
        found |=
            strcmp(string_of(part_of(json_array_get(names, i), "args"), "name"), "\"\033\\") == 0;
        json_object_set_new(pids, json_of(json_array_get(names, i), "pid"), json_null());
    }
    cr_expect(found, "%s", outcome.out);
    cr_expect_eq(json_object_size(pids), 2);
}

/* Reads the file "report", and then the file "later". */
static struct outcome watch(void)
{
    return process_run((struct launch){
        .argv = LIST(LOCKSHIM, "report", "--format=json", "--for=0.01", "report"),
        .env = LIST("LD_PRELOAD=" SWAP_ON_SLEEP, "ASAN_OPTIONS=verify_asan_link_order=0"),
    });
}

#define OF_PROCESS "\"pid\":7,\"run\":\"00000000000000aa\","

/* The sample's process after 3.5 s. Its first wait has ended, and its second is 500 ms old. Modules
 * are numbered as they are met, so here the program has another number. */
static const char earlier[] =
    "{\"type\":\"process\"," OF_PROCESS "\"format\":1,\"state\":\"running\",\"lock\":\"hybrid\","
    "\"elapsed_ns\":3500000000,\"acquired\":1000,"
    "\"modules\":[{\"path\":\"/other\"},{\"path\":\"/nonexistent/bank\"}],"
    "\"started_unix_ns\":1790000000000000000,"
    "\"thread_ns\":14000000000,\"long_waits\":1,\"long_wait_ns\":500000000}\n"

    "{\"type\":\"mutex\"," OF_PROCESS "\"address\":\"0xa0\",\"id\":1,\"acquired\":400,"
    "\"contended\":1,\"wait_ns\":500000000,\"wait_max_ns\":500000000,"
    "\"waiting\":1,\"waiting_ns\":500000000,\"hold_ns\":2500000000,\"hold_max_ns\":2000000000,"
    "\"waiters\":[{\"count\":1,\"wait_ns\":500000000,"
    "\"frames\":[{\"module\":1,\"offset\":16},{\"module\":1,\"offset\":1}]}],"
    "\"holders\":[{\"count\":1,\"wait_ns\":500000000,"
    "\"frames\":[{\"module\":1,\"offset\":17},{\"module\":1,\"offset\":1}]}]}\n"

    "{\"type\":\"thread\"," OF_PROCESS "\"tid\":8,\"waits\":1002,\"wait_ns\":1650000000}\n"

    "{\"type\":\"thread\"," OF_PROCESS "\"tid\":9,"
    "\"waiting\":{\"mutex\":1,\"began_at_ns\":3000000000,\"wait_ns\":500000000}}\n"

    "{\"type\":\"wait\"," OF_PROCESS "\"tid\":8,\"mutex\":1,\"began_at_ns\":1000000000,"
    "\"wait_ns\":500000000}\n";

Test(watching, keeps_only_what_came_between_its_readings)
{
    scratch_write("report", earlier);
    shell("grep 0xc0 '" WAITS_SAMPLE "' >>report; cat '" SAMPLE "' >>report; cat '" SAMPLE
          "' '" WAITS_SAMPLE "' >later");
    json_t *root = parse(watch()), *mutex = element(root, "mutexes", 0),
           *summary = part_of(root, "summary");
    cr_expect_eq(size_of(root, "processes"), 1);
    expect_equal(totals(root), "0xa0 1500 0xb0 1250 0xd0 100 ");
    cr_expect_eq(number_of(mutex, "acquired"), 600);
    cr_expect_eq(number_of(mutex, "contended"), 1);
    cr_expect_eq(number_of(element(mutex, "waiters", 0), "wait_ns"), 1500 * MS);
    cr_expect_eq(size_of(mutex, "holders"), 1);
    cr_expect_eq(number_of(element(mutex, "holders", 0), "wait_ns"), 1500 * MS);
    cr_expect_eq(number_of(mutex, "hold_max_ns"), 500 * MS);
    expect_in(json_of(mutex, "estimates"), "hold_max_ns");
    expect_in(json_of(element(root, "mutexes", 1), "estimates"), "acquired");
    cr_expect_eq(size_of(root, "threads"), 1);
    cr_expect_eq(number_of(element(root, "threads", 0), "wait_ns"), 1850 * MS);
    cr_expect_eq(size_of(root, "waits"), 3);
    cr_expect_eq(number_of(summary, "thread_ns"), 26000LL * MS);
    cr_expect_eq(number_of(summary, "from_ns"), 3500LL * MS);
    cr_expect_eq(number_of(summary, "dropped_waits"), 0);
}

Test(watching, counts_that_stop_at_the_last_wait_are_marked)
{
    edited("report", "1s/exited/running/; 1s/^{/{\"counted_ns\":5000000000,/");
    const char *out = lockshim("report", "report").out;
    expect_in(out, "~5.0% of their time waiting for locks: 4.00 s of ~80.0 s");
    expect_in(out, "as of its last wait, 5.00 s ago");

    edited("later",
           "1s/:10000000000,/:12000000000,/; 1s/:40000000000,/:54000000000,/; 2s/:2,/:3,/");
    json_t *root = parse(watch());
    cr_expect_eq(number_of(part_of(root, "summary"), "thread_ns"), 4000LL * MS);
    expect_equal(json_of(part_of(root, "summary"), "estimated"), "true");
    expect_in(json_of(element(root, "mutexes", 0), "estimates"), "acquired");
}

Test(watching, needs_a_running_process_that_stays_readable)
{
    expect_refusal(lockshim("report", "--for=600", WAITS_SAMPLE), 1, "no running process");
    expect_refusal(lockshim("report", "--for=600", "absent"), 1, "no running process");
    expect_refusal(lockshim("report", "--for=600", "-"), 1, "reads twice");
    expect_refusal(lockshim("report", "--for=0", WAITS_SAMPLE), 2, "empty");
    expect_refusal(lockshim("report", "--for=1", "--to=2", WAITS_SAMPLE), 2, "cannot be used with");
    scratch_write("report", earlier);
    shell("cp '" SAMPLE "' later");
    expect_refusal(watch(), 1, "removed while it was watched");
}
