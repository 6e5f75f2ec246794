/* A report's file name, which may contain the placeholders %p, %e and %%. The caller frees every
 * result. */
#pragma once

#include <stdint.h>

/* With the current folder in front, unless it has one. NULL after a message. */
char *pattern_absolute(const char *name);

/* The one file that it stands for in one process. */
char *pattern_fill(const char *name, const char *program, uint64_t pid);

/* Prints a result of pattern_to_glob on stderr, as a word for a shell. */
void pattern_print(const char *pattern);

/* The same for text without wildcards. */
void print_word(const char *text);
