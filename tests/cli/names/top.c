/* The names in `lockshim top`. */
#include "tests/cli/common.h"

#include <signal.h>

TestSuite(top_names, .timeout = TIMEOUT_S);

Test(top_names, rows_have_variables_and_can_be_told_apart)
{
    struct process twins =
        process_start((struct launch){.argv = LIST(LOCKSHIM, "run", "--report", "out", TWINS)});
    /* The first refresh that has all three. */
    const char *text =
        shell("until \"$0\" top --interval 0.1 --count 1 out >text &&"
              " (($(grep -c -e ' in push' -e ' pool' text) == 3)); do :; done; cat text")
            .out;
    kill(twins.pid, SIGTERM);
    process_finish(twins);
    expect_in(text, "  pool.guard  ");
    const char *first = strstr(text, " @"), *second = first ? strstr(first + 1, " @") : NULL;
    cr_assert(second, "%s", text);
    cr_expect(strncmp(first, second, strlen(" @1234")) != 0, "%s", text);
}
