/* Other libraries that define our functions, and pass their calls on. */
#include "tests/preload/neighbours/run_preloaded.h"

#include <string.h>

TestSuite(wrappers, .timeout = SUITE_TIMEOUT_S);

static void expect_line_only_for_queue_lock(struct setting setting, const char *said,
                                            const char *library)
{
    if (strcmp(setting.lock, "mcs") != 0)
        cr_expect_str_empty(said);
    else
        cr_expect(text_count(said, "\n") == 1 && strstr(said, library), "%s", said);
}

Test(wrappers, each_gets_every_call_in_any_order_and_we_get_them_last)
{
    const char *gnu = subject_path("libgnu_wrapper.so"), *sysv = subject_path("libsysv_wrapper.so");
    const char *const *orders = LIST(text_format(SHIM_PATH ":%s:%s", gnu, sysv),
                                     text_format("%s:" SHIM_PATH ":%s", gnu, sysv),
                                     text_format("%s:%s:" SHIM_PATH, gnu, sysv));
    for (int order = 0; order < 3; order++) {
        for (int i = 0; i < SETTINGS; i++) {
            const char *said = run_with_preloads(setting_at(i), orders[order],
                                                 LIST(subject_path("wrapped"), gnu, sysv));
            if (order < 2)
                expect_line_only_for_queue_lock(setting_at(i), said, order ? sysv : gnu);
            else
                cr_expect_str_empty(said);
            cr_expect(!setting_at(i).report || acquisitions_reported() == 4);
        }
    }
}

/* The faketime command puts its library after ours, and `run` puts ours after that. */
Test(wrappers, faketime_moves_deadlines_in_both_orders)
{
    const char *program = subject_path("timed_waits");
    for (int i = 0; i < SETTINGS; i++) {
        const char *shift = i % 2 ? "+1d" : "-1d";
        struct setting setting = setting_at(i);
        const char *said =
            run_with_preloads(setting, SHIM_PATH, LIST("faketime", "-f", shift, program));
        expect_line_only_for_queue_lock(setting, said, "libfaketime");

        struct outcome outcome = process_run_ok((struct launch){
            .argv =
                LIST("faketime", "-f", shift, COMMAND_PATH, "run", "--verbose", "--lock",
                     setting.lock, setting.report ? "--report=first" : "--no-report", program)});
        cr_expect(strstr(outcome.err, text_format("lockshim: lock=%s ", setting.lock)));
    }
}

Test(wrappers, a_second_copy_of_the_library_does_no_harm)
{
    process_run_ok((struct launch){.argv = LIST("cp", SHIM_PATH, "copy.so")});
    run_with_preloads(setting_for("mcs"), text_format(SHIM_PATH ":%s", scratch_path("copy.so")),
                      LIST(subject_path("plugin_host"), subject_path("libc_plugin.so")));
}

Test(wrappers, one_line_says_so_if_the_kernel_keeps_the_symbols_read_only)
{
    const char *preload =
        text_format("LD_PRELOAD=" SHIM_PATH ":%s", subject_path("libgnu_wrapper.so"));
    struct outcome outcome = process_run_ok((struct launch){
        .argv = LIST(subject_path("unwritable"), "env", preload, subject_path("loader_locks"))});
    cr_expect(text_count(outcome.err, "\n") == 1 &&
                  strstr(outcome.err, "cannot be given its calls"),
              "%s", outcome.err);
}
