/* Keeps other people's text from being anything but text. Every result is to be freed. */
#pragma once

#include <stddef.h>

/* Replaces each byte that is not part of valid UTF-8, and each NUL, by U+FFFD. */
char *quote_utf8(const char *bytes, size_t size);

/* Spells control characters and invalid UTF-8 as \xNN. */
char *quote_terminal(const char *text);

/* As quote_terminal, with the middle left out if that is needed to fit `columns` (3 or more). */
char *quote_fitted(const char *text, size_t columns);

/* One word for a shell. */
char *quote_shell(const char *text);

/* The bytes that pairs of hexadecimal digits stand for, and a NUL. To be freed. */
char *from_hex(const char *hex);
