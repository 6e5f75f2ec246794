/* Escapes untrusted text, so that a terminal or a shell cannot interpret it. The caller frees every
 * result. */
#pragma once

#include <stddef.h>

/* Replaces each byte that is not part of valid UTF-8, and each NUL, by U+FFFD. */
char *quote_utf8(const char *bytes, size_t size);

/* Spells control characters and invalid UTF-8 as \xNN. */
char *quote_terminal(const char *text);

/* As quote_terminal, with the middle left out if that is needed to fit `columns` (3 or more). */
char *quote_fitted(const char *text, size_t columns);

/* Quotes `text` as one word for a shell. */
char *quote_shell(const char *text);

/* Decodes pairs of hexadecimal digits into a NUL-terminated string. */
char *from_hex(const char *hex);
