/* The JSON object of one line. A lock's stacks are parsed one at a time, because a line can hold
 * megabytes of them, and parsed JSON is twenty times the size of its text. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* The elements of an array that are still to be parsed. */
struct elements {
    const char *next, *end;
    bool damaged;
};

/* A record points into the text that it was parsed from. */
struct record {
    json_t *fields;                   /* with `waiters` and `holders` empty; the caller frees it */
    struct elements waiters, holders; /* a sleep's `wakers` are its holders */
};

/* The length of the object or array that `text` begins with, or 0 if it is never closed. */
size_t record_length(const char *text);

/* `length` is from record_length. Returns false if the text is not JSON. */
bool record_parse(struct record *record, const char *text, size_t length);

/* Returns the next element, which the caller frees. Returns NULL at the end, or at a damaged
 * element. */
json_t *elements_next(struct elements *elements);

/* The type and process of a line. record_head reads them without parsing JSON, and so returns false
 * unless the line begins exactly as the library writes it. */
struct record_head {
    char type[16];
    char process[48]; /* as from process_key */
};
bool record_head(struct record_head *head, const char *text);
