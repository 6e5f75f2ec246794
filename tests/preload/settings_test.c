/* The LOCKSHIM_ variables, as the library reads them. */
#include "tests/preload/cases.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

TestSuite(settings, .timeout = SUITE_TIMEOUT_S);

#define VERBOSE "LOCKSHIM_VERBOSE=1"
#define DEFAULTS "lock=hybrid wait=park stacks=64 report=none"
#define GREETING "hello from "

/* Whatever the settings, the program runs and has stdout to itself. Arguments may be NULL. */
static struct outcome greet_in(const char *folder, const char *first, const char *second)
{
    const char *preload = PRELOAD;
    struct outcome outcome = process_run_ok((struct launch){
        .argv = LIST(subject_path("greeter"), folder),
        .env = LIST(preload, first, second),
    });
    cr_assert(text_starts(outcome.out, GREETING) && text_count(outcome.out, "\n") == 1,
              "stdout: %s", outcome.out);
    return outcome;
}

static const char *stderr_with(const char *first, const char *second)
{
    return greet_in(NULL, first, second).err;
}

static void expect_one_line(const char *err, const char *const *parts)
{
    cr_expect(text_starts(err, "lockshim: ") && text_count(err, "\n") == 1 &&
                  err[strlen(err) - 1] == '\n',
              "wanted one line, got: %s", err);
    for (; *parts; parts++)
        cr_expect(strstr(err, *parts), "no \"%s\" in: %s", *parts, err);
}

static void expect_in_force(const char *entry, const char *wanted)
{
    expect_one_line(stderr_with(VERBOSE, entry), LIST(wanted));
}

static size_t processes_in(const char *name)
{
    return json_array_size(report_lines(scratch_path(name), "process"));
}

Test(settings, silent_unless_asked)
{
    cr_expect_str_empty(stderr_with(NULL, NULL));
    cr_expect_str_empty(stderr_with("LOCKSHIM_LOCK=mcs", "LOCKSHIM_REPORT=" REPORT));
    cr_expect_str_empty(stderr_with("LOCKSHIMMER=1", "MY_LOCKSHIM_LOCK=bad"));
}

Test(settings, defaults)
{
    expect_in_force(NULL, DEFAULTS);
}

Test(settings, empty_means_unset)
{
    for (const char *const *name = LIST("LOCK", "WAIT", "STACKS", "REPORT"); *name; name++) {
        expect_in_force(text_format("LOCKSHIM_%s=", *name), DEFAULTS);
        expect_in_force(text_format("LOCKSHIM_%s= \r", *name), DEFAULTS);
    }
    cr_expect_str_empty(stderr_with("LOCKSHIM_VERBOSE=", NULL));
}

Test(settings, case_space_and_cr_are_ignored)
{
    expect_in_force("LOCKSHIM_LOCK=MCS", "lock=mcs ");
    expect_in_force("LOCKSHIM_LOCK= \tmcs ", "lock=mcs ");
    expect_in_force("LOCKSHIM_LOCK=Glibc\r", "lock=glibc ");
    expect_in_force("LOCKSHIM_WAIT= Yield \r", "wait=yield ");
    expect_in_force("LOCKSHIM_STACKS= 8\r", "stacks=8 ");
}

Test(settings, switches_take_every_spelling)
{
    for (const char *const *on = LIST("1", "on", "YES", " True\r"); *on; on++)
        expect_one_line(stderr_with(text_format("LOCKSHIM_VERBOSE=%s", *on), NULL), LIST(DEFAULTS));
    for (const char *const *off = LIST("0", "off", "NO", " False\r"); *off; off++)
        cr_expect_str_empty(stderr_with(text_format("LOCKSHIM_VERBOSE=%s", *off), NULL));
}

Test(settings, bad_lock_lists_every_lock)
{
    const char *err = stderr_with("LOCKSHIM_LOCK=mcss", NULL);
    expect_one_line(err, LIST("LOCKSHIM_LOCK", "mcss"));
    expect_one_line(err, every_lock());
}

Test(settings, bad_lock_leaves_glibc_in_force)
{
    for (const char *const *name = LIST("mcss", "mc", "m cs"); *name; name++) {
        const char *err = stderr_with(text_format("LOCKSHIM_LOCK=%s", *name), VERBOSE);
        cr_expect(strstr(err, "lockshim: lock=glibc ") && text_count(err, "\n") == 2, "%s", err);
    }
}

Test(settings, bad_values_get_one_line)
{
    expect_one_line(stderr_with("LOCKSHIM_WAIT=nap", NULL),
                    LIST("LOCKSHIM_WAIT", "nap", "park", "yield", "spin"));
    expect_one_line(stderr_with("LOCKSHIM_VERBOSE=loud", NULL),
                    LIST("LOCKSHIM_VERBOSE", "loud", "on", "off"));
    for (const char *const *bad =
             LIST("many", "-1", "8x", "65", "4294967297", "18446744073709551617");
         *bad; bad++)
        expect_one_line(stderr_with(text_format("LOCKSHIM_STACKS=%s", *bad), NULL),
                        LIST("LOCKSHIM_STACKS", *bad, "0", "64"));
}

Test(settings, bad_value_leaves_the_default_in_force)
{
    cr_expect(strstr(stderr_with("LOCKSHIM_WAIT=nap", VERBOSE), DEFAULTS));
    cr_expect(strstr(stderr_with("LOCKSHIM_STACKS=8x", VERBOSE), DEFAULTS));
}

Test(settings, awkward_values_still_get_one_line)
{
    expect_one_line(stderr_with(text_format("LOCKSHIM_WAIT=%09000d", 0), NULL),
                    LIST("LOCKSHIM_WAIT", "park"));
    expect_one_line(stderr_with("LOCKSHIM_WAIT=two\nlines", NULL), LIST("LOCKSHIM_WAIT", "park"));
    expect_one_line(stderr_with(text_format("LOCKSHIM_REPORT=%09000d", 0), NULL), LIST("000"));
}

Test(settings, unknown_name_gets_one_line)
{
    expect_one_line(stderr_with("LOCKSHIM_LOCKS=mcs", NULL),
                    LIST("LOCKSHIM_LOCKS", "mcs", "LOCKSHIM_WAIT", "LOCKSHIM_REPORT"));
}

Test(settings, unwritable_report_gets_one_line)
{
    expect_one_line(stderr_with("LOCKSHIM_REPORT=missing/out", NULL), LIST("missing/out"));
    scratch_subfolder("a-folder");
    expect_one_line(stderr_with("LOCKSHIM_REPORT=a-folder", NULL), LIST("a-folder"));
    expect_one_line(stderr_with("LOCKSHIM_REPORT=/dev/full", NULL), LIST("/dev/full"));
}

Test(settings, report_path_keeps_its_case_and_inner_space)
{
    stderr_with("LOCKSHIM_REPORT= My Report \r", NULL);
    cr_expect(processes_in("My Report") == 1);
}

Test(settings, report_path_takes_pid_and_program)
{
    const char *out = greet_in(NULL, "LOCKSHIM_REPORT=%e-%p.jsonl", NULL).out;
    long pid = strtol(out + strlen(GREETING), NULL, 10);
    json_t *processes =
        report_lines(scratch_path(text_format("greeter-%ld.jsonl", pid)), "process");
    cr_expect(number_field(json_array_get(processes, 0), "pid") == pid);
}

Test(settings, report_is_private)
{
    umask(0);
    stderr_with("LOCKSHIM_REPORT=" REPORT, NULL);
    struct stat status;
    cr_assert(stat(scratch_path(REPORT), &status) == 0);
    cr_expect((status.st_mode & ALLPERMS) == 0600, "mode %o", status.st_mode);
}

Test(settings, report_is_appended_to)
{
    stderr_with("LOCKSHIM_REPORT=" REPORT, NULL);
    const char *first = text_read(scratch_path(REPORT));
    stderr_with("LOCKSHIM_REPORT=" REPORT, NULL);
    cr_expect(text_starts(text_read(scratch_path(REPORT)), first));
    cr_expect(processes_in(REPORT) == 2);
}

Test(settings, relative_report_path_survives_chdir)
{
    const char *elsewhere = scratch_subfolder("elsewhere");
    greet_in(elsewhere, "LOCKSHIM_REPORT=" REPORT, NULL);
    cr_expect(processes_in(REPORT) == 1);
    cr_expect(rmdir(elsewhere) == 0, "a file was left in the new folder");
}
