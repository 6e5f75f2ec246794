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

/* It points into the text that it was parsed from. */
struct record {
    json_t *fields;                   /* with `waiters` and `holders` empty; the caller frees it */
    struct elements waiters, holders; /* a sleep's `wakers` are its holders */
};

/* The length of the object or array that `text` begins with, or 0 if it is never closed. */
size_t record_length(const char *text);

/* `length` is from record_length. Returns false if the text is not JSON. */
bool record_parse(struct record *record, const char *text, size_t length);

/* The caller frees it. NULL after the last, or at one that is damaged. */
json_t *elements_next(struct elements *elements);

/* What the first bytes of a line say, if they are spelled as the library writes them. */
struct record_head {
    char type[16];
    char process[48]; /* as from process_key */
};
bool record_head(struct record_head *head, const char *text);
