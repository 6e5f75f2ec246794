#include "tests/cli/common.h"

struct outcome shell(const char *script)
{
    return process_run_ok((struct launch){.argv = LIST("bash", "-ec", script, LOCKSHIM)});
}

void expect_exit(struct outcome outcome, int code)
{
    cr_expect(outcome.exit_code == code, "wanted exit %d, got %s", code, outcome_describe(outcome));
}

void expect_in(const char *text, const char *part)
{
    cr_expect(strstr(text, part), "no \"%s\" in:\n%.3000s", part, text);
}

void expect_not_in(const char *text, const char *part)
{
    cr_expect(!strstr(text, part), "\"%s\" in:\n%.3000s", part, text);
}

void expect_equal(const char *text, const char *expected)
{
    cr_expect(strcmp(text, expected) == 0, "wanted \"%s\", got \"%.3000s\"", expected, text);
}

void expect_within_100_columns(const char *text)
{
    while (*text) {
        int length = (int)strcspn(text, "\n");
        cr_expect(length <= 100, "too long: %.*s", length, text);
        text += length + (text[length] == '\n');
    }
}

json_t *parse(struct outcome outcome)
{
    cr_assert(outcome.exit_code == 0, "%s", outcome_describe(outcome));
    json_error_t error;
    json_t *root = json_loads(outcome.out, 0, &error);
    cr_assert(root, "line %d: %s", error.line, error.text);
    return root;
}

json_t *report_json(const char *path)
{
    return parse(lockshim("report", "--format", "json", path));
}

json_t *element(const json_t *object, const char *key, size_t index)
{
    json_t *found = json_array_get(json_object_get(object, key), index);
    cr_assert(found, "no %s[%zu]", key, index);
    return found;
}

size_t size_of(const json_t *object, const char *key)
{
    cr_assert(json_is_array(json_object_get(object, key)), "no array %s", key);
    return json_array_size(json_object_get(object, key));
}

long long number_of(const json_t *object, const char *key)
{
    cr_assert(json_is_integer(json_object_get(object, key)), "no number %s", key);
    return json_integer_value(json_object_get(object, key));
}

const char *string_of(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    cr_assert(json_is_string(value) || json_is_null(value), "no string %s", key);
    return json_is_null(value) ? "(null)" : json_string_value(value);
}

json_t *part_of(const json_t *object, const char *key)
{
    json_t *part = json_object_get(object, key);
    cr_assert(json_is_object(part) || json_is_array(part), "no object or array %s", key);
    return part;
}

const char *json_of(const json_t *object, const char *key)
{
    return json_dumps(json_object_get(object, key), JSON_COMPACT | JSON_ENCODE_ANY) ?: "(absent)";
}

const char *from_csv(const char *path, const char *expression)
{
    return shell(text_format("\"$0\" report --format csv '%s' | python3 -c 'import csv, sys;"
                             "rows = list(csv.DictReader(sys.stdin, strict=True)); print(%s)'",
                             path, expression))
        .out;
}
