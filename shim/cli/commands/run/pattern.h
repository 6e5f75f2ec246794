/* A report's file name, which may contain the placeholders %p, %e and %%. The caller frees every
 * result. */
#pragma once

#include <stdint.h>

/* Returns `name` as an absolute path, or NULL after a message. */
char *pattern_absolute(const char *name);

/* Returns the path that `name` expands to for one process. */
char *pattern_fill(const char *name, const char *program, uint64_t pid);

/* Prints a result of pattern_to_glob on stderr, as a word for a shell. */
void pattern_print(const char *pattern);

/* Prints `text` on stderr, quoted as one word for a shell. */
void print_word(const char *text);
