#include "tests/preload/preload.h"

#include <stdio.h>
#include <string.h>

struct setting setting_for(const char *lock)
{
    struct setting setting = {0};
    snprintf(setting.lock, sizeof setting.lock, "%s", lock);
    return setting;
}

struct setting setting_with_report(const char *lock)
{
    struct setting setting = setting_for(lock);
    setting.report = true;
    return setting;
}

const char *setting_describe(struct setting setting)
{
    const char *rwlock = strcmp(setting.lock, "glibc") == 0 ? "glibc" : "biased";
    return text_format("lock=%s wait=%s stacks=64 report=%s barge=%d rwlock=%s%s", setting.lock,
                       setting.wait[0] ? setting.wait : "park",
                       setting.report ? scratch_path(REPORT) : "none", setting.barge,
                       setting.rwlock[0] ? setting.rwlock : rwlock,
                       setting.eager ? " eager=1" : "");
}

static void check_reported_lock(const char *program, const char *lock)
{
    json_t *processes = report_lines(scratch_path(REPORT), "process");
    cr_assert(json_array_size(processes) > 0, "%s under %s reported nothing", program, lock);
    for (size_t i = 0; i < json_array_size(processes); i++)
        cr_assert_str_eq(string_field(json_array_get(processes, i), "lock"), lock);
}

struct outcome preload_run(struct setting setting, struct launch launch)
{
    const char *preload = PRELOAD, *described = setting_describe(setting);
    launch.env =
        LIST(preload, "LOCKSHIM_VERBOSE=1", text_format("LOCKSHIM_LOCK=%s", setting.lock),
             text_format("LOCKSHIM_WAIT=%s", setting.wait),
             text_format("LOCKSHIM_RWLOCK=%s", setting.rwlock),
             text_format("LOCKSHIM_EAGER=%d", setting.eager),
             text_format("LOCKSHIM_BARGE=%d", setting.barge),
             text_format("LOCKSHIM_REPORT=%s", setting.report ? scratch_path(REPORT) : ""));
    struct outcome outcome = process_run(launch);
    cr_assert(outcome.exit_code == 0, "%s with %s: %s", launch.argv[0], described,
              outcome_describe(outcome));

    /* The loader only warns about a library that it cannot preload. Each exec adds a line. */
    size_t confirmations = text_count(outcome.err, text_format("lockshim: %s", described));
    size_t others = text_count(outcome.err, "lockshim: ") - confirmations;
    cr_assert(!setting.warning || strstr(outcome.err, setting.warning), "%s", outcome.err);
    cr_assert(confirmations > 0 && others == (setting.warning != NULL), "%s did not confirm %s: %s",
              launch.argv[0], described, outcome_describe(outcome));
    if (setting.report && setting.sandboxed)
        process_run_ok((struct launch){.argv = LIST(COMMAND_PATH, "save", REPORT)});
    if (setting.report)
        check_reported_lock(launch.argv[0], setting.lock);
    return outcome;
}

void expect_same_as_glibc(struct setting setting, const char *const *argv, size_t lines)
{
    struct launch launch = {.argv = argv};
    const char *wanted = process_run_ok(launch).out, *got = preload_run(setting, launch).out;
    cr_assert_eq(text_count(wanted, "\n"), lines);
    size_t same = 0, line = 0;
    for (; wanted[same] && wanted[same] == got[same]; same++)
        line = wanted[same] == '\n' ? same + 1 : line;
    cr_assert(wanted[same] == got[same], "%s: glibc gave\n%.60s\nbut we gave\n%.60s",
              setting_describe(setting), wanted + line, got + line);
}

const char *program_path(const char *name)
{
    return text_format("%s/%s", PROGRAM_FOLDER, name);
}

const char *subject_path(const char *name)
{
    return text_format("%s/%s", SUBJECT_FOLDER, name);
}

json_t *report_lines(const char *path, const char *type)
{
    json_t *lines = json_array();
    for (const char *text = text_read(path), *end; *text; text = end + 1) {
        end = strchr(text, '\n');
        cr_assert(end, "the report's last line is cut short: %.200s", text);
        json_error_t error;
        json_t *line = json_loadb(text, end - text, JSON_REJECT_DUPLICATES, &error);
        cr_assert(line, "%s in: %.200s", error.text, text);
        if (strcmp(string_field(line, "type"), "names") != 0)
            cr_assert(number_field(line, "pid") > 0 && strlen(string_field(line, "run")) == 16);
        if (strcmp(string_field(line, "type"), type) == 0)
            json_array_append_new(lines, line);
    }
    return lines;
}

json_t *report_merged(void)
{
    struct outcome outcome = process_run_ok(
        (struct launch){.argv = LIST(COMMAND_PATH, "report", "--format", "json", REPORT)});
    json_error_t error;
    json_t *report = json_loads(outcome.out, 0, &error);
    cr_assert(report, "%s in: %.200s", error.text, outcome.out);
    return report;
}

json_int_t number_field(const json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    cr_assert(json_is_integer(value), "no number \"%s\" in %.500s", key, json_dumps(object, 0));
    return json_integer_value(value);
}

const char *string_field(const json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    cr_assert(json_is_string(value), "no string \"%s\" in %.500s", key, json_dumps(object, 0));
    return json_string_value(value);
}
