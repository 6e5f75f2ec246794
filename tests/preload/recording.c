#include "tests/preload/recording.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>

struct criterion_test_params recording_cases(const char *const *names)
{
    return cases_cross(names, MAIN_LOCKS, (struct setting){.report = true});
}

struct process recording_start(struct setting setting, const char *const *argv)
{
    const char *preload = PRELOAD;
    return process_start((struct launch){
        .argv = argv,
        .timeout_s = SUITE_TIMEOUT_S / 2, /* "crowd" takes seconds even on an idle machine */
        .env = LIST(preload, text_format("LOCKSHIM_LOCK=%s", setting.lock),
                    text_format("LOCKSHIM_REPORT=%s", scratch_path(REPORT))),
    });
}

struct span measured(struct outcome outcome, const char *name)
{
    char *at = strstr(text_format("\n%s", outcome.out), text_format("\n%s ", name));
    cr_assert(at, "the subject did not measure %s: %s", name, outcome_describe(outcome));
    long long least = strtoll(at + strlen(name) + 1, &at, 10);
    return (struct span){least, strtoll(at, NULL, 10)};
}

struct span span_sum(struct span a, struct span b)
{
    return (struct span){a.least_ns + b.least_ns, a.most_ns + b.most_ns};
}

static bool has_string(const json_t *object, const char *key, const char *wanted)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value && strcmp(value, wanted) == 0;
}

json_t *merged_mutex(const char *name)
{
    json_t *mutexes = json_object_get(report_merged(), "mutexes"), *mutex;
    for (EACH(mutexes, mutex))
        if (has_string(mutex, "name", name))
            break;
    cr_assert(mutex, "no mutex %s in %.2000s", name, json_dumps(mutexes, 0));
    return mutex;
}

json_t *line_with(const char *type, const char *key, json_int_t value)
{
    json_t *lines = report_lines(scratch_path(REPORT), type), *line, *found = json_array();
    for (EACH(lines, line))
        if (number_field(line, key) == value)
            json_array_append(found, line);
    cr_assert(json_array_size(found) == 1, "wanted one %s with %s %lld in %.3000s", type, key,
              value, json_dumps(lines, 0));
    return json_array_get(found, 0);
}

static bool passes_through(const json_t *stack, const char *function, size_t frames)
{
    for (size_t i = 0; i < frames; i++) {
        json_t *frame = json_array_get(json_object_get(stack, "frames"), i);
        const char *name = json_string_value(json_object_get(frame, "function"));
        if (name && text_starts(name, function))
            return true;
    }
    return false;
}

json_t *charged_to(const json_t *stacks, const char *function, size_t frames)
{
    json_int_t count = 0, wait_ns = 0;
    json_t *stack;
    for (EACH(stacks, stack))
        if (passes_through(stack, function, frames)) {
            count += number_field(stack, "count");
            wait_ns += number_field(stack, "wait_ns");
        }
    cr_assert(count > 0, "%s is not blamed in %.3000s", function, json_dumps(stacks, 0));
    return json_pack("{sssIsI}", "function", function, "count", count, "wait_ns", wait_ns);
}

void expect_number(const json_t *object, const char *key, json_int_t wanted)
{
    json_int_t got = number_field(object, key);
    cr_expect(got == wanted, "%s is %lld, not %lld, in %.600s", key, got, wanted,
              json_dumps(object, 0));
}

void expect_time(const json_t *object, const char *key, struct span span)
{
    json_int_t got = number_field(object, key);
    cr_expect(got >= span.least_ns * 8 / 10 && got <= span.most_ns * 12 / 10,
              "%s is %lld, but the subject measured %lld to %lld, in %.600s", key, got,
              span.least_ns, span.most_ns, json_dumps(object, 0));
}

size_t live_files(void)
{
    glob_t found;
    size_t count = glob(scratch_path(REPORT ".*.live"), 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    globfree(&found);
    return count;
}
