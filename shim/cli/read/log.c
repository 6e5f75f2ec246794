#include "shim/cli/read/log.h"

#include "shim/cli/read/fields.h"
#include "shim/cli/read/lines.h"
#include "shim/cli/read/record.h"
#include "shim/cli/support/strings.h"

#include <stdlib.h>

/* Docker splits a longer line into pieces of this size. Only the last has the newline. */
enum { DOCKER_PIECE = 16384 };

const char *log_first_record(const char *text)
{
    struct record_head head;
    for (; (text = strstr(text, "{\"type\":\"")); text++)
        if (record_head(&head, text) || starts_with(text, "{\"type\":\"names\",\"path\":"))
            return text;
    return NULL;
}

const char *log_last_record(const char *text)
{
    const char *last = NULL;
    for (; (text = log_first_record(text)); text++)
        last = text;
    return last;
}

bool log_is_record(const json_t *object)
{
    const char *type = string_in(object, "type");
    if (!type)
        return false;
    return strcmp(type, "names") == 0 || json_object_get(object, "run") ||
           (strcmp(type, "process") == 0 && has_number(object, "format"));
}

char *log_unwrap(struct log *log, const json_t *object)
{
    const char *piece =
        string_in(object, "log") ?: string_in(object, "MESSAGE") ?: string_in(object, "message");
    if (!piece)
        return NULL;
    size_t length = strlen(piece);
    char *line = must(realloc(log->pending, log->length + length + 1));
    memcpy(line + log->length, piece, length + 1);
    bool goes_on = string_in(object, "log") && length >= DOCKER_PIECE &&
                   piece[length - 1] != '\n' && log->length < LINE_LIMIT;
    *log = goes_on ? (struct log){line, log->length + length} : (struct log){0};
    return goes_on ? NULL : line;
}
