/* Writes JSON into a struct text. The library cannot use Jansson, which would call malloc and would
 * be loaded into the program. */
#pragma once

#include "shim/text.h"

/* Each adds a comma first if one is needed. `key` is NULL inside an array. */
void json_open(struct text *text, const char *key, char bracket);
void json_count(struct text *text, const char *key, uint64_t number);
void json_literal(struct text *text, const char *key, const char *literal);
void json_switch(struct text *text, const char *key, bool on);
void json_word(struct text *text, const char *key, const char *word);
void json_address(struct text *text, const char *key, uint64_t address);
void json_bytes(struct text *text, const char *key, const void *bytes, size_t count);

/* Reads at most `size` bytes. Invalid UTF-8 is written as U+FFFD, and the result is then false. */
bool json_text(struct text *text, const char *key, const char *string, size_t size);

/* Opens a line of a report, with the fields that identify its type and process. */
void json_line_start(struct text *text, const char *type, uint64_t pid, uint64_t run);

/* Writes `path` from at most `size` bytes, and also `path_hex` if they are not valid UTF-8. */
void json_path(struct text *text, const char *path, size_t size);
