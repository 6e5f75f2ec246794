#include "shim/cli/read/record.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/strings.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static const char *skip_space(const char *text)
{
    return text + strspn(text, " \t");
}

/* The closing quote, or the end of the text. */
static const char *string_end(const char *quote)
{
    const char *at = quote + 1;
    while (*at && *at != '"')
        at += at[0] == '\\' && at[1] ? 2 : 1;
    return at;
}

size_t record_length(const char *text)
{
    size_t depth = 0;
    for (const char *at = text; *at; at++) {
        if (*at == '"' && !*(at = string_end(at)))
            break;
        depth += *at == '{' || *at == '[';
        if ((*at == '}' || *at == ']') && --depth == 0)
            return at + 1 - text;
    }
    return 0;
}

/* Returns the position after the string at `key`. If that is the key of a list of stacks, records
 * the list's bounds in `record`. */
static const char *note_stacks(struct record *record, const char *key)
{
    struct elements *stacks = starts_with(key, "\"waiters\"") ? &record->waiters
                              : starts_with_any(key, WORDS("\"holders\"", "\"wakers\""))
                                  ? &record->holders
                                  : NULL;
    const char *after = string_end(key) + 1, *colon = skip_space(after);
    const char *value = *colon == ':' ? skip_space(colon + 1) : colon;
    if (stacks && *value == '[')
        *stacks = (struct elements){.next = value + 1, .end = value + record_length(value) - 1};
    return after;
}

static void find_stacks(struct record *record, const char *text, const char *end)
{
    for (const char *at = text + 1; at < end;) {
        if (*at == '"')
            at = note_stacks(record, at);
        else
            at += *at == '{' || *at == '[' ? record_length(at) : 1;
    }
}

bool record_parse(struct record *record, const char *text, size_t length)
{
    const char *end = text + length;
    *record = (struct record){0};
    find_stacks(record, text, end);

    const struct elements gaps[] = {record->waiters, record->holders};
    size_t first = (uintptr_t)gaps[1].next < (uintptr_t)gaps[0].next;
    for (size_t i = 0; i < LENGTH(gaps); i++)
        length -= gaps[i].next ? gaps[i].end - gaps[i].next : 0;
    char *rest = allocate(length, 1), *out = rest;
    for (size_t i = 0; i < LENGTH(gaps); i++) {
        const struct elements *gap = &gaps[i ^ first];
        if (gap->next) {
            out = mempcpy(out, text, gap->next - text);
            text = gap->end;
        }
    }
    memcpy(out, text, end - text);
    record->fields = json_loadb(rest, length, JSON_ALLOW_NUL, NULL);
    free(rest);
    return record->fields;
}

json_t *elements_next(struct elements *elements)
{
    const char *at = elements->next ? skip_space(elements->next) : NULL;
    if (!at || at >= elements->end)
        return NULL;
    json_error_t outcome;
    json_t *element =
        json_loadb(at, elements->end - at,
                   JSON_ALLOW_NUL | JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK, &outcome);
    at = element ? skip_space(at + outcome.position) : elements->end;
    elements->damaged |= !element || (at < elements->end && *at != ',');
    elements->next = at < elements->end && *at == ',' ? at + 1 : NULL;
    return element;
}

bool record_head(struct record_head *head, const char *text)
{
    /* sscanf calls strlen on its input, so give it a short copy. */
    char start[128] = "", pid[21], run[17], quote = 0;
    memcpy(start, text, strnlen(text, sizeof start - 1));
    int fields = sscanf(start, "{\"type\":\"%15[a-z_]\",\"pid\":%20[0-9],\"run\":\"%16[0-9a-f]%c",
                        head->type, pid, run, &quote);
    if (fields != 4 || quote != '"')
        return false;
    snprintf(head->process, sizeof head->process, "%s %s", pid, run);
    return true;
}
