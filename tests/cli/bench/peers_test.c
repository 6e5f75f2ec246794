#include "tests/support/process.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>

TestSuite(peers, .timeout = 30);

static const char *const preloads[] = {"LD_PRELOAD=" NSYNC_PATH, "LD_PRELOAD=" ABSEIL_PATH, NULL};

Test(peers, serve_timed_waits_read_write_locks_and_other_types)
{
    for (const char *const *preload = preloads; *preload; preload++) {
        struct outcome outcome =
            process_run((struct launch){.argv = LIST(PEER_CALLS), .env = LIST(*preload)});
        cr_expect_eq(outcome.exit_code, 0, "%s: %s", *preload, outcome_describe(outcome));
        cr_expect_str_empty(outcome.err);
    }
}

Test(peers, refuse_a_timed_lock)
{
    for (const char *const *preload = preloads; *preload; preload++) {
        struct outcome outcome = process_run((struct launch){
            .argv = LIST(WORKLOAD_PATH, "--shape", "timed", "1", "1", "0", "0", "1000"),
            .env = LIST(*preload),
        });
        cr_expect_eq(outcome.exit_code, 1, "%s: %s", *preload, outcome_describe(outcome));
        cr_expect_eq(text_count(outcome.err, "no timed lock"), 1, "%s", outcome.err);
    }
}
