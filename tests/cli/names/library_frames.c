/* The hiding of library frames, in real reports of programs/workers.cc. */
#include "tests/cli/common.h"

TestSuite(library_frames, .timeout = TIMEOUT_S);

static void record(const char *preparation)
{
    shell(text_format("cp '" WORKERS "' workers; %s; \"$0\" run --report out ./workers",
                      preparation));
}

Test(library_frames, text_and_html_show_only_the_programs_own_frames)
{
    record(":");
    const char *text = lockshim("report", "--full", "out").out;
    cr_expect(strstr(text, "\n      main::{lambda}::operator()  workers.cc:") ||
                  strstr(text, "\n      main::$_0::operator()"),
              /* clang's name */ "%s", text);
    expect_in(text, "\n      grab(std::mutex&)  workers.cc:");
    for (const char *const *frame =
             LIST("std_mutex.h", "invoke.h", "libstdc++", "libc.so", "start_thread", "clone");
         *frame; frame++)
        expect_not_in(text, *frame);

    /* The page has every frame, and hides the marked ones until the reader asks for them. */
    shell("\"$0\" report --format html out >page;"
          "grep -q '\"label\":\"std::mutex::lock\".*\"library\":1' page &&"
          "grep -q '\"label\":\"grab\".*\"library\":0' page");
}

Test(library_frames, a_flag_and_the_formats_for_programs_keep_them)
{
    record(":");
    expect_in(lockshim("report", "--all-frames", "out").out, "std::mutex::lock()  std_mutex.h:");
    expect_in(lockshim("report", "--format=json", "out").out, "std::mutex::lock()");
    expect_in(lockshim("report", "--format=folded", "--blame=waiters", "out").out,
              ";std::mutex::lock");
}

Test(library_frames, a_stack_of_nothing_else_keeps_its_innermost_function)
{
    record("objcopy --strip-debug workers");
    const char *text = lockshim("report", "--full", "--filter=registry", "out").out;
    const char *waiters = strstr(text, "Waiters:");
    cr_assert(waiters, "%s", text);
    expect_in(waiters, "_M_run");
}

Test(library_frames, heap_locks_are_named_past_their_wrapper)
{
    record(":");
    const char *text = lockshim("report", "out").out;
    for (const char *const *caller = LIST("bill", "ship", "audit"); *caller; caller++)
        expect_in(text, text_format("  in %s (workers.cc:", *caller));
}
