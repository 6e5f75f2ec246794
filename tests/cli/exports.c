/* The csv and folded formats, and the comparison of two reports. */
#include "tests/cli/common.h"

TestSuite(exports, .timeout = TIMEOUT_S);
TestSuite(diff, .timeout = TIMEOUT_S);

Test(exports, csv_has_a_row_for_each_mutex)
{
    expect_equal(from_csv(FIELDS_SAMPLE, "*(r[\"sleeps\"] + \"/\" + r[\"holder\"] for r in rows)"),
                 "/shop+0x40 880/shop+0x30 0/\n");
}

Test(exports, folded_has_holders_or_waiters_outermost_first)
{
    expect_equal(lockshim("report", "--format=folded", FIELDS_SAMPLE).out,
                 "[in shop+0x40];[cut];shop+0x40 2000000000\n"
                 "[in shop+0x10];shop+0x20;shop+0x30;[at unlock, estimated] 8900000\n");
    expect_equal(
        lockshim("report", "--format=folded", "--blame=waiters", "--group", FIELDS_SAMPLE).out,
        "[in shop+0x40] 2000000000\n"
        "[in shop+0x10];shop+0x20;shop+0x10;[estimated] 9000600\n");
}

Test(exports, names_stay_text)
{
    shell("sed 's/shop/=a\\\\\",;\\\\n<b>\\xff/g' '" FIELDS_SAMPLE "' >odd");
    const char *name = "=a\",;\\x0a<b>\xef\xbf\xbd";
    expect_equal(from_csv("odd", "len(rows), rows[1][\"program\"], rows[1][\"holder\"]"),
                 text_format("3 '%s '%s+0x30\n", name, name));
    const char *folded = lockshim("report", "--format=folded", "odd").out;
    cr_expect(text_count(folded, ";") == 5 && text_count(folded, "\n") == 2, "%s", folded);
    expect_in(lockshim("report", "--diff", "odd", "odd").out, name);
}

Test(diff, shows_what_grew_came_and_went)
{
    shell("sed 's/mcs/hybrid/; s/:9000000,\"wait_max/:1000000,\"wait_max/; s/:64}/:80}/' "
          "'" FIELDS_SAMPLE "' >new");
    const char *out = lockshim("report", "--diff", FIELDS_SAMPLE, "new").out;
    expect_in(out, "new: 1 process on hybrid");
    expect_in(out, " 2.00 s     0 ns   -2.00 s   gone          0          0  in shop+0x40\n"
                   "    0 ns   2.00 s   +2.00 s    new          0          0  in shop+0x50\n"
                   " 9.00 ms  1.00 ms  -8.00 ms  0.11x        903        903  in shop+0x10\n");

    json_t *root =
        parse(lockshim("report", "--format=json", "--filter=0xa0", "--diff", FIELDS_SAMPLE, "new"));
    cr_expect_eq(size_of(root, "mutexes"), 1);
    cr_expect_eq(number_of(element(root, "mutexes", 0), "wait_change_ns"), -8000000);
    cr_expect_eq(number_of(json_object_get(root, "new"), "wait_ns"), 1000600);
}

static void expect_all_paired(const char *old, const char *new, size_t count)
{
    json_t *root = parse(lockshim("report", "--format=json", "--diff", old, new));
    cr_assert_eq(size_of(root, "mutexes"), count);
    for (size_t i = 0; i < count; i++) {
        cr_expect(json_is_object(json_object_get(element(root, "mutexes", i), "old")));
        cr_expect(json_is_object(json_object_get(element(root, "mutexes", i), "new")));
    }
}

Test(diff, pairs_mutexes_across_builds_and_locks)
{
    shell("{ printf '\\n\\nchar padding[999] = {1};\\n'; cat '" PLANTED_SOURCE "'; } >moved.c;"
          "cc -g -O0 -pthread moved.c -o moved;"
          "\"$0\" run --report old --lock mcs '" PLANTED "'; \"$0\" run --report new ./moved");
    expect_all_paired("old", "new", 4);
}

Test(diff, pairs_a_mutex_whose_heaviest_waiter_changed)
{
    shell("sed 's/\"offset\":16/\"offset\":17/' '" FIELDS_SAMPLE "' >new");
    expect_all_paired(FIELDS_SAMPLE, "new", 2);
}
