/* String helpers for tests. Returned strings are never freed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

__attribute__((format(printf, 1, 2))) char *text_format(const char *format, ...);

/* Returns a file's contents. Fails the test if it cannot be read. */
char *text_read(const char *path);

bool text_starts(const char *text, const char *prefix);

/* How often `part` occurs; "\n" counts lines. */
size_t text_count(const char *text, const char *part);
