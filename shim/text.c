#include "shim/text.h"

#include <string.h>

enum { VISIBLE_MAX = 400 };

struct text text_in(char *buffer, size_t size)
{
    if (size)
        buffer[0] = '\0';
    return (struct text){buffer, size, 0};
}

void text_bytes(struct text *text, const char *bytes, size_t count)
{
    if (text_fits(text)) {
        size_t room = text->size - 1 - text->length, kept = count < room ? count : room;
        memcpy(text->start + text->length, bytes, kept);
        text->start[text->length + kept] = '\0';
    }
    text->length += count;
}

void text_add(struct text *text, const char *string)
{
    text_bytes(text, string, strlen(string));
}

static void add_digits(struct text *text, uint64_t number, unsigned base, unsigned min_digits)
{
    char digits[20];
    size_t count = 0;
    for (; number || count < min_digits; number /= base)
        digits[sizeof digits - ++count] = "0123456789abcdef"[number % base];
    text_bytes(text, digits + sizeof digits - count, count);
}

void text_number(struct text *text, uint64_t number)
{
    add_digits(text, number, 10, 1);
}

void text_hex(struct text *text, uint64_t number, unsigned min_digits)
{
    add_digits(text, number, 16, min_digits);
}

size_t text_decode(const char *bytes, size_t size, uint32_t *code)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    unsigned char lead = (unsigned char)*bytes;
    *code = lead;
    if (lead < 0x80)
        return 1;
    size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead >= 0xf8 || length > size)
        return 0;
    *code = lead & (0x7f >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3f);
    }
    bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < smallest[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

/* The last two ranges break lines or reorder the text around them. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

/* The length of the character at `bytes`, or 0 if its first byte must be escaped. */
static size_t visible_length(const char *bytes, size_t size)
{
    uint32_t code;
    size_t length = text_decode(bytes, size, &code);
    return is_control(code) ? 0 : length;
}

bool text_is_visible(const char *bytes, size_t count)
{
    size_t at = 0;
    for (size_t length; at < count && (length = visible_length(bytes + at, count - at));)
        at += length;
    return at == count;
}

void text_visible(struct text *text, const char *bytes, size_t count)
{
    size_t at = 0;
    while (at < count && at < VISIBLE_MAX) {
        size_t length = visible_length(bytes + at, count - at);
        if (length) {
            text_bytes(text, bytes + at, length);
            at += length;
        } else {
            text_add(text, "\\x");
            text_hex(text, (unsigned char)bytes[at++], 2);
        }
    }
    if (at < count)
        text_add(text, "...");
}
