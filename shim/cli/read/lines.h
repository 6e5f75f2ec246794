/* Splits a file into lines of valid UTF-8. */
#pragma once

#include "shim/cli/read/decode.h"

#include <stdbool.h>

/* getline would fill all memory from a file that has no newline. */
enum { LINE_LIMIT = 64 << 20 };

struct lines {
    struct decoder input;
    bool after_cr;
    size_t number;     /* of the line last returned */
    bool repaired;     /* that line had bytes that are not UTF-8 */
    bool unterminated; /* the file ends within that line */
    const char *error; /* why reading stopped short of the end, or NULL */
    char *raw, *text;  /* `text` is a repaired copy of `raw`, or NULL */
    size_t capacity;
};

/* The next line that is not blank, without leading space or byte-order mark; NULL if there is no
 * more. It lasts until the next call. */
const char *lines_next(struct lines *lines);

/* Leaves the file open. */
void lines_finish(struct lines *lines);
