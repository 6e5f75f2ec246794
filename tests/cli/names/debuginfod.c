/* Debug files from a server on loopback. No other test has DEBUGINFOD_URLS: see process.h. */
#include "tests/cli/names/subjects.h"

TestSuite(debuginfod, .timeout = TIMEOUT_S);

#define served(...)                                                                                \
    process_run((struct launch){                                                                   \
        .argv = LIST("python3", (SOURCES "/debuginfod.py"), LOCKSHIM, __VA_ARGS__)})

static void record_stripped(void)
{
    shell(WRITE_MAIN
          "gcc -g -Wl,--build-id main.c part.c -o shop;"
          "at=server/buildid/$(readelf -n shop | sed -n 's/.*Build ID: //p');"
          "mkdir -p $at; objcopy --only-keep-debug shop $at/debuginfo; strip shop;" RECORD
          "./shop");
}

Test(debuginfod, a_stripped_or_missing_module_is_named_by_the_server)
{
    record_stripped();
    for (const char *const *change = LIST(":", "rm -r shop cache"); *change; change++) {
        shell(*change);
        struct outcome outcome = served("report", "--format=json", "out");
        expect_equal(outcome.err, "");
        expect_equal(first_call_site(outcome), waiter_site("part_waiter", "part.c"));
    }
}

Test(debuginfod, the_report_says_which_module_lacks_debug_information)
{
    record_stripped();
    expect_in(lockshim("report", "out").out, "No debug information was found for shop.");
    expect_not_in(served("report", "out").out, "No debug information");
    shell("rm -r server/buildid cache");
    expect_in(served("report", "out").out, "found for shop, even through debuginfod.");
}
