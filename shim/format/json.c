#include "shim/format/json.h"

#include <string.h>

static void begin(struct text *text, const char *key)
{
    /* After an overflow only the text's length matters, and an extra comma just overestimates
     * it. */
    if (!text_fits(text) || (text->length && !strchr("{[\n", text->start[text->length - 1])))
        text_add(text, ",");
    if (key) {
        text_add(text, "\"");
        text_add(text, key);
        text_add(text, "\":");
    }
}

void json_open(struct text *text, const char *key, char bracket)
{
    begin(text, key);
    text_bytes(text, &bracket, 1);
}

/* The number is capped, since many JSON readers accept only signed 64-bit integers. */
void json_count(struct text *text, const char *key, uint64_t number)
{
    begin(text, key);
    text_number(text, number < INT64_MAX ? number : INT64_MAX);
}

void json_literal(struct text *text, const char *key, const char *literal)
{
    begin(text, key);
    text_add(text, literal);
}

void json_switch(struct text *text, const char *key, bool on)
{
    json_literal(text, key, on ? "true" : "false");
}

void json_word(struct text *text, const char *key, const char *word)
{
    json_text(text, key, word, strlen(word));
}

void json_address(struct text *text, const char *key, uint64_t address)
{
    json_literal(text, key, "\"0x");
    text_hex(text, address, 1);
    text_add(text, "\"");
}

void json_bytes(struct text *text, const char *key, const void *bytes, size_t count)
{
    json_open(text, key, '"');
    for (size_t i = 0; i < count; i++)
        text_hex(text, ((const uint8_t *)bytes)[i], 2);
    text_add(text, "\"");
}

/* The length of the UTF-8 sequence at `bytes`, or 0 if it is not a valid one. */
static size_t sequence_length(const uint8_t *bytes, size_t left)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80)
        return 1;
    size_t length = bytes[0] >= 0xf8 ? 0 : bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || !length || length > left)
        return 0;
    uint32_t code = bytes[0] & (0x7f >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    return code < least[length] || code > 0x10ffff || code >> 11 == 0xd800 >> 11 ? 0 : length;
}

bool json_text(struct text *text, const char *key, const char *string, size_t size)
{
    bool valid = true;
    json_open(text, key, '"');
    for (const char *end = string + strnlen(string, size); string < end;) {
        size_t length = sequence_length((const uint8_t *)string, (size_t)(end - string));
        if (!length || (uint8_t)*string < ' ' || *string == '"' || *string == '\\') {
            text_add(text, "\\u");
            text_hex(text, length ? (uint8_t)*string : 0xfffd, 4);
        } else {
            text_bytes(text, string, length);
        }
        valid &= length > 0;
        string += length ? length : 1;
    }
    text_add(text, "\"");
    return valid;
}
