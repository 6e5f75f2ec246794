#include "shim/cli/read/parts.h"

#include "shim/cli/read/lines.h"

#include <stdlib.h>
#include <string.h>

/* The line that one process is in the middle of. */
struct unfinished {
    char *text;
    size_t length, capacity;
};

static struct unfinished *line_of(struct parts *parts, const json_t *run)
{
    void **slot = map_slot(&parts->by_run, json_string_value(run), json_string_length(run));
    if (!*slot) {
        *slot = allocate(1, sizeof(struct unfinished));
        vector_push(&parts->lines, *slot);
    }
    return *slot;
}

static void forget(struct unfinished *line)
{
    free(line->text);
    *line = (struct unfinished){0};
}

static void extend(struct unfinished *line, const json_t *text)
{
    size_t length = line->length + json_string_length(text);
    if (length >= line->capacity) {
        line->capacity = 2 * length + 1;
        line->text = must(realloc(line->text, line->capacity));
    }
    memcpy(line->text + line->length, json_string_value(text), json_string_length(text));
    line->length = length;
}

bool parts_add(struct parts *parts, const json_t *part, char **whole)
{
    const json_t *run = json_object_get(part, "run"), *text = json_object_get(part, "text"),
                 *offset = json_object_get(part, "offset");
    *whole = NULL;
    if (!json_is_string(run) || !json_is_string(text) || !json_is_integer(offset))
        return false;
    struct unfinished *line = line_of(parts, run);
    size_t at = (size_t)json_integer_value(offset);
    if (at != line->length || at > LINE_LIMIT)
        forget(line);
    if (at != line->length)
        return false;
    extend(line, text);
    if (!json_is_true(json_object_get(part, "last")))
        return true;
    line->text[line->length] = '\0';
    *whole = line->text;
    *line = (struct unfinished){0};
    return true;
}

void parts_clear(struct parts *parts)
{
    for (size_t i = 0; i < parts->lines.count; i++)
        forget(parts->lines.items[i]);
    vector_clear(&parts->lines, free);
    map_clear(&parts->by_run);
}
