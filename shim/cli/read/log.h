/* Finds lockshim's lines in a log, where they may have a prefix or be wrapped in JSON. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* These return the first and the last position in `text` where a lockshim line begins, or NULL. */
const char *log_first_record(const char *text);
const char *log_last_record(const char *text);

/* Whether this is one of lockshim's lines, rather than JSON that the program logged. */
bool log_is_record(const json_t *object);

/* All-zero at first. */
struct log {
    char *pending; /* the pieces so far of a line that Docker split; the caller frees it */
    size_t length;
};

/* Returns the line that Docker or journald wrapped in `object`, which the caller frees. Returns
 * NULL if there is none, or if more pieces of it are to come. */
char *log_unwrap(struct log *log, const json_t *object);
