/* The name of a report, in which %p, %e and %% stand for something. Every result is to be freed. */
#pragma once

/* With the current folder in front, unless it has one. NULL after a message. */
char *pattern_absolute(const char *name);

/* The one file that it stands for with process id 0, and this `program`. */
char *pattern_fill(const char *name, const char *program);

/* Prints a result of pattern_to_glob on stderr, as a word for a shell. */
void pattern_print(const char *pattern);

/* The same for text without wildcards. */
void print_word(const char *text);
