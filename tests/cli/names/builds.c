/* A call site is the same however the program was compiled and linked. */
#include "tests/cli/names/subjects.h"

TestSuite(builds, .timeout = TIMEOUT_S);

static void record_ledger(const char *flags)
{
    shell(text_format("g++ -g %s -c '" SOURCES
                      "/ledger.cc'; g++ ledger.o -o ledger; rm -f out;" RECORD "./ledger",
                      flags));
}

Test(builds, split_dwarf_gives_inlined_functions)
{
    for (const char *const *version = LIST("-gdwarf-4", "-gdwarf-5"); *version; version++) {
        record_ledger(text_format("-O2 -gsplit-dwarf %s", *version));
        expect_call_site(waiter_site("Ledger::post", "ledger.cc"));
    }
    expect_in(lockshim("report", "--format=json", "out").out,
              "clerk::{lambda}::operator()::{lambda}::operator()");
}

Test(builds, a_bad_dwo_file_gives_a_warning_and_no_wrong_line)
{
    record_ledger("-O2 -gsplit-dwarf");
    for (const char *const *harm = LIST("truncate -s 99 ledger.dwo", "rm ledger.dwo"); *harm;
         harm++) {
        shell(*harm);
        struct outcome outcome = lockshim("report", "--format=json", "out");
        expect_in(outcome.err, "/ledger: cannot read its split debug information (ledger.dwo");
        cr_expect_eq(text_count(outcome.err, "\n"), 1);
        expect_equal(first_call_site(outcome), "clerk");
    }
}

Test(builds, an_unoptimised_build_is_named_past_the_standard_library)
{
    record_ledger("-O0 -ffile-prefix-map=/usr/include=sdk");
    expect_call_site(waiter_site("Ledger::post", "ledger.cc"));
}

Test(builds, discarded_code_lends_no_lines)
{
    shell(WRITE_MAIN "{ echo 'volatile int sink; void unused(void) {';"
                     "seq 1500 | sed 's/.*/sink += &;/'; echo '}'; } >>part.c");
    for (const char *const *flags = LIST("-gdwarf-5", "-gdwarf-3 -gz", "-g -gdwarf64"); *flags;
         flags++) {
        shell(text_format("gcc %s -ffunction-sections -Wl,--gc-sections main.c part.c;"
                          "rm -f out;" RECORD "./a.out",
                          *flags));
        expect_call_site(waiter_site("part_waiter", "part.c"));
    }
}
