#include "shim/cli/support/quote.h"

#include "shim/cli/support/memory.h"
#include "shim/text.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ESCAPE_LENGTH = sizeof "\\xNN" - 1 };

static bool is_continuation(char byte)
{
    return (byte & 0xc0) == 0x80;
}

char *quote_utf8(const char *bytes, size_t size)
{
    static const char replacement[] = "\xef\xbf\xbd";
    char *result = allocate(size + 1, strlen(replacement)), *out = result;
    for (size_t at = 0; at < size;) {
        uint32_t code;
        size_t length = bytes[at] ? text_decode(bytes + at, size - at, &code) : 0;
        out = length ? mempcpy(out, bytes + at, length) : stpcpy(out, replacement);
        at += length ? length : 1;
    }
    return result;
}

/* Writes control characters and invalid UTF-8 as \xNN, and puts a backslash before each character
 * in `special`. */
static char *escape(const char *text, const char *special)
{
    size_t size = strlen(text);
    char *result = allocate(size + 1, ESCAPE_LENGTH), *out = result;
    for (size_t at = 0; at < size;) {
        uint32_t code;
        size_t length = text_decode(text + at, size - at, &code);
        if (length == 0 || !text_is_visible(text + at, length)) {
            out += sprintf(out, "\\x%02x", (unsigned char)text[at++]);
            continue;
        }
        if (strchr(special, text[at]))
            *out++ = '\\';
        out = mempcpy(out, text + at, length);
        at += length;
    }
    return result;
}

char *quote_terminal(const char *text)
{
    return escape(text, "");
}

/* Counts bytes, which needs no locale: no character takes more columns than bytes. */
char *quote_fitted(const char *text, size_t columns)
{
    char *safe = quote_terminal(text);
    size_t length = strlen(safe);
    if (length <= columns)
        return safe;
    size_t kept = columns - strlen("..."), head = kept / 2, tail = length - (kept - head);
    while (is_continuation(safe[head]))
        head--;
    while (is_continuation(safe[tail]))
        tail++;
    char *fitted = formatted("%.*s...%s", (int)head, safe, safe + tail);
    free(safe);
    return fitted;
}

char *quote_shell(const char *text)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789%+,-./:@_";
    if (text[strspn(text, plain)] == '\0')
        return copy_string(text);
    char *escaped = escape(text, "'\\");
    char *word = formatted("%s'%s'", strcmp(escaped, text) == 0 ? "" : "$", escaped);
    free(escaped);
    return word;
}

char *from_hex(const char *hex)
{
    size_t size = strlen(hex) / 2;
    char *bytes = allocate(size + 1, 1);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (char)strtol((char[]){hex[2 * i], hex[2 * i + 1], '\0'}, NULL, 16);
    return bytes;
}
