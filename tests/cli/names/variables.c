/* A lock's place in source terms. programs/variables.cc has the cases. */
#include "tests/cli/common.h"

TestSuite(variables, .timeout = TIMEOUT_S);

enum { CASES = 30 };

static void expect_every_name(const char *program)
{
    shell(text_format("'%s' >out", program));
    json_t *root = report_json("out");
    cr_expect_eq(size_of(root, "mutexes"), CASES);
    for (size_t i = 0; i < size_of(root, "mutexes"); i++) {
        json_t *mutex = element(root, "mutexes", i);
        expect_equal(string_of(mutex, "variable"), string_of(mutex, "address"));
    }
}

Test(variables, each_is_named_as_in_the_source)
{
    expect_every_name(VARIABLES);
}

Test(variables, types_may_be_in_units_of_their_own)
{
    expect_every_name(VARIABLES_TYPE_UNITS);
}

Test(variables, people_see_the_variable_and_programs_keep_the_symbol)
{
    shell("'" VARIABLES "' >out");
    json_t *first = element(report_json("out"), "mutexes", 0);
    expect_equal(string_of(first, "name"), "server+0xe8");
    expect_in(lockshim("report", "out").out, "  server.pools[2].guard\n");
    expect_in(lockshim("report", "--format=html", "out").out, "\"server.pools[2].guard\"");
    const char *csv = lockshim("report", "--format=csv", "--limit=1", "out").out;
    expect_in(csv, ",variable");
    expect_in(csv, "\n\"server+0xe8\",");
    cr_expect_eq(text_count(csv, ",\"server.pools[2].guard\""), 2); /* once as the address */
    for (const char *const *text = LIST("pools[2]", "server+0xe8"); *text; text++)
        cr_expect_eq(size_of(parse(lockshim("report", "--format=json", "--filter", *text, "out")),
                             "mutexes"),
                     1);
}

Test(variables, without_debug_information_there_is_only_the_symbol)
{
    shell("objcopy --strip-debug '" VARIABLES "' bare; '" VARIABLES
          "' | sed 's|\"path\":\"[^\"]*\"|\"path\":\"bare\"|' >out");
    expect_equal(string_of(element(report_json("out"), "mutexes", 0), "variable"), "(null)");
    expect_in(lockshim("report", "out").out, "  server+0xe8\n");
}

Test(variables, a_group_sums_one_array)
{
    shell("'" VARIABLES "' >out");
    json_t *root = parse(lockshim("report", "--group", "--format=json", "out"));
    cr_expect_eq(size_of(root, "mutexes"), CASES - 2);
    json_t *group = element(root, "mutexes", 0);
    expect_equal(string_of(group, "variable"), "shards[*].guard");
    cr_expect_eq(number_of(group, "members"), 3);
    cr_expect_eq(number_of(group, "wait_ns"), 3000);
    expect_in(lockshim("report", "--group", "out").out, "  3 shards[*].guard\n");
}
