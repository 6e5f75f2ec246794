/* A library that leaves its path while a process has it loaded. */
#include "tests/cli/names/subjects.h"

TestSuite(replaced, .timeout = TIMEOUT_S);

static void build(const char *flags)
{
    shell(text_format("cp '" SOURCES "/part.c' .; gcc -D_GNU_SOURCE '" SOURCES "/host.c' -o host;"
                      "gcc -g -shared -fPIC %s part.c -o old.so;"
                      "gcc -g -shared -fPIC %s part.c -o new.so -DPART=upgraded",
                      flags, flags));
}

Test(replaced, a_running_process_still_has_a_library_from_a_memfd)
{
    build("-Wl,--build-id");
    struct outcome outcome = shell(RECORD "./host - \"'$0' report --format=json out\" <old.so");
    expect_equal(outcome.err, "");
    expect_equal(first_call_site(outcome), waiter_site("part_waiter", "part.c"));
    expect_in(outcome.out, "memfd:unpacked");
}

/* The script's parent is the host, whose parent is `run`. */
static void expect_run_to_outlast(const char *change)
{
    shell(text_format("\"$0\" run --report out ./host ./old.so '"
                      "read -r _ _ _ run _ </proc/$PPID/stat;"
                      "until ls -l /proc/$run/fd | grep -q old.so; do sleep 0.02; done; %s'",
                      change));
    expect_call_site(waiter_site("part_waiter", "part.c"));
}

Test(replaced, run_saves_the_names_of_an_unlinked_library)
{
    build("-Wl,--build-id");
    expect_run_to_outlast("rm old.so");
}

Test(replaced, run_saves_the_names_of_an_upgraded_library_without_a_build_id)
{
    build("-Wl,--build-id=none");
    expect_run_to_outlast("mv new.so old.so");
}
