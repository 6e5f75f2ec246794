/* Code that looks symbols up in libc first, as with RTLD_DEEPBIND or dlsym, still gets our
 * functions. */
#include "tests/preload/neighbours/run_preloaded.h"

#include <string.h>

TestSuite(libc, .timeout = SUITE_TIMEOUT_S);

static void run_under_each(const char *const *argv)
{
    for (int i = 0; i < SETTINGS; i++)
        cr_expect_str_empty(run_with_preloads(setting_at(i), SHIM_PATH, argv));
}

Test(libc, a_deeply_bound_plugin_shares_a_mutex_and_a_condition_variable)
{
    run_under_each(LIST(subject_path("plugin_host"), subject_path("libc_plugin.so")));
    run_under_each(LIST(subject_path("plugin_host"), subject_path("libcpp_plugin.so")));
}

Test(libc, its_handle_gives_every_function_that_we_export)
{
    const char *exports =
        process_run_ok(
            (struct launch){
                .argv = LIST("sh", "-c",
                             "nm -D --with-symbol-versions \"$0\" | awk '$2 == \"T\" { print $3 }'",
                             SHIM_PATH)})
            .out;
    cr_assert_gt(text_count(exports, "\n"), 30);
    run_under_each(LIST(subject_path("libc_handle"), exports));
}

/* The program fails if libc's handle gives glibc's own function. */
static struct outcome look_up_with(const char *patch)
{
    struct outcome outcome = process_run((struct launch){
        .argv = LIST(subject_path("libc_handle"), "pthread_mutex_clocklock@GLIBC_2.34"),
        .env = LIST("LD_PRELOAD=" SHIM_PATH, "LOCKSHIM_VERBOSE=1",
                    text_format("LOCKSHIM_PATCH=%s", patch))});
    cr_assert(strstr(outcome.err, "lockshim: lock=hybrid "), "%s", outcome.err);
    return outcome;
}

Test(libc, a_setting_leaves_its_symbols_unchanged)
{
    for (const char *const *off = LIST("0", " Off\r"); *off; off++) {
        const char *err = look_up_with(*off).err;
        cr_expect(strstr(err, " patch=0") && strstr(err, "info.dli_fname"), "%s", err);
    }
    for (const char *const *on = LIST("1", "", "never"); *on; on++)
        cr_expect_eq(look_up_with(*on).exit_code, 0, "'%s'", *on);
    cr_expect(strstr(look_up_with("never").err, "LOCKSHIM_PATCH=never is not valid; choose 1/0"));
}

Test(libc, mutexes_are_still_replaced_when_its_symbols_are_unchanged)
{
    run_with_preloads(setting_with_report("mcs"), "",
                      LIST("env", "LOCKSHIM_PATCH=0", text_format("LD_PRELOAD=%s", SHIM_PATH),
                           subject_path("loader_locks")));
    cr_expect_eq(acquisitions_reported(), 1);
}

Test(libc, the_loaders_own_mutexes_stay_glibcs)
{
    run_with_preloads(setting_with_report("mcs"), SHIM_PATH, LIST(subject_path("loader_locks")));
    cr_expect_eq(acquisitions_reported(), 1);
}

Test(libc, its_pages_are_read_only_again)
{
    const char *const *argv = LIST("awk", "/libc.so/ { print $2, $3 }", "/proc/self/maps");
    struct outcome with = preload_run(setting_for("hybrid"), (struct launch){.argv = argv});
    const char *without = process_run_ok((struct launch){.argv = argv}).out;
    cr_expect_eq(text_count(with.out, "w"), text_count(without, "w"), "%s", with.out);
}
