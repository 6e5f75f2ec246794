/* What the text and JSON formats make of each field, and the options that choose mutexes. */
#include "tests/cli/common.h"

TestSuite(fields, .timeout = TIMEOUT_S);
TestSuite(view, .timeout = TIMEOUT_S);

static const char *edited(const char *script)
{
    shell(text_format("sed '%s' '" FIELDS_SAMPLE "' >edited", script));
    return "edited";
}

Test(fields, text_describes_the_process)
{
    const char *out = lockshim("report", "--full", FIELDS_SAMPLE).out;
    expect_in(out, "\n  ended by a signal");
    expect_in(out, "\n  the recorder was full");
    expect_in(out, "\n  fallbacks: 6\n");
    expect_in(out, "node 0 has 8 CPUs, node 2 has 4 CPUs, placement of queue nodes: mbind\n");
    expect_in(out, "902    9.00 ms  porter (tid 79, pid 77)\n         3     600 ns  clerk");
    expect_not_in(lockshim("report", "--full", edited("s/,{\"node\":2[^}]*}//")).out, "NUMA node");
}

Test(fields, text_describes_each_mutex)
{
    const char *out = lockshim("report", "--full", "--no-group", FIELDS_SAMPLE).out;
    expect_in(out, "\n 1          1          0     2.00 s ");
    expect_in(out, "normal mutex, shared, robust\n"
                   "  2 threads still waiting, for 2.00 s so far; the mutex was taken at:\n"
                   "      shop+0x40\n");
    expect_in(out, "  recursive mutex, longest hold ~5.00 us, 1 failed trylock, 2 time-outs, "
                   "880 sleeps, 890 hand-overs,\n  40 NUMA hand-overs\n");
    expect_in(out, "    16.4 us to 32.8 us        102 ####\n");
    expect_within_100_columns(out);
}

Test(fields, huge_numbers_fit)
{
    shell("sed -E 's/([:,[])[1-9][0-9]*/\\19223372036854775807/g; s/(format\":)[0-9]+/\\11/' "
          "'" FIELDS_SAMPLE "' >big");
    expect_within_100_columns(shell("\"$0\" report --group big").out);
    expect_within_100_columns(shell("\"$0\" report --diff '" SAMPLE "' big").out);
}

Test(fields, json_keeps_them)
{
    json_t *root = report_json(FIELDS_SAMPLE), *process = element(root, "processes", 0);
    expect_equal(string_of(process, "state"), "died");
    cr_expect_eq(number_of(json_object_get(process, "lock_counters"), "fallbacks"), 6);
    cr_expect_eq(number_of(element(json_object_get(process, "numa"), "nodes", 1), "cpus"), 4);
    expect_equal(string_of(element(root, "threads", 0), "name"), "porter");

    json_t *stuck = element(root, "mutexes", 0), *busy = element(root, "mutexes", 1);
    expect_equal(string_of(stuck, "sleeps"), "(null)");
    cr_expect_eq(size_of(stuck, "attributes"), 2);
    cr_expect_eq(number_of(json_object_get(stuck, "held_at"), "offset"), 64);
    cr_expect_eq(number_of(busy, "numa_handovers"), 40);
    cr_expect_eq(size_of(busy, "histogram"), 8);
}

static bool has_convoy(const char *path)
{
    bool convoy = json_is_true(json_object_get(element(report_json(path), "mutexes", 1), "convoy"));
    cr_expect_eq(
        text_count(lockshim("report", "--full", "--no-group", path).out, "LOCKSHIM_BARGE=1"),
        convoy);
    return convoy;
}

Test(fields, a_convoy_needs_a_fair_lock_and_sleeping_successors)
{
    cr_expect(has_convoy(FIELDS_SAMPLE));
    for (const char *const *edit = LIST("s/mcs/hybrid/", "s/mcs/glibc/", "s/mcs/unheard-of/",
                                        "s/barge\":false/barge\":true/", "s/:880/:100/",
                                        "s/:890/:500/", "s/\"contended\":900/\"contended\":400/");
         *edit; edit++)
        cr_expect(!has_convoy(edited(*edit)), "%s", *edit);
}

static const char *addresses(const char *options)
{
    json_t *root =
        parse(shell(text_format("\"$0\" report --format json %s '" FIELDS_SAMPLE "'", options)));
    const char *all = "";
    for (size_t i = 0; i < size_of(root, "mutexes"); i++)
        all = text_format("%s%s ", all, string_of(element(root, "mutexes", i), "address"));
    return all;
}

Test(view, sorts_filters_and_then_limits)
{
    expect_equal(addresses(""), "0xc0 0xa0 0xb0 ");
    expect_equal(addresses("--sort acquired"), "0xb0 0xa0 0xc0 ");
    expect_equal(addresses("--sort longest --limit 2"), "0xc0 0xa0 ");
    expect_equal(addresses("--filter shop+0x20 --limit 1"), "0xa0 ");
    expect_equal(addresses("--filter 0xb0"), "0xb0 ");
    expect_in(lockshim("report", "--filter", "absent", FIELDS_SAMPLE).out, "No mutex matches");
    expect_in(lockshim("report", "--no-group", "--limit", "1", FIELDS_SAMPLE).out, "and 2 more");
}

Test(view, groups_by_call_site)
{
    json_t *root = parse(lockshim("report", "--format=json", "--group", FIELDS_SAMPLE));
    json_t *group = element(root, "mutexes", 1);
    cr_expect_eq(size_of(root, "mutexes"), 2);
    cr_expect_eq(number_of(group, "members"), 2);
    cr_expect_eq(size_of(group, "runs"), 1);
    cr_expect_eq(number_of(group, "contended"), 903);
    cr_expect_eq(number_of(group, "hold_max_ns"), 5000);
    cr_expect_eq(number_of(element(group, "waiters", 0), "count"), 905);
    expect_in(lockshim("report", "--group", FIELDS_SAMPLE).out, "  2 in shop+0x10\n");
}
