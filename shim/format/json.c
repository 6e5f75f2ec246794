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

bool json_text(struct text *text, const char *key, const char *string, size_t size)
{
    bool valid = true;
    json_open(text, key, '"');
    for (const char *end = string + strnlen(string, size); string < end;) {
        uint32_t code;
        size_t length = text_decode(string, (size_t)(end - string), &code);
        if (!length || code < ' ' || code == '"' || code == '\\') {
            text_add(text, "\\u");
            text_hex(text, length ? code : 0xfffd, 4);
        } else {
            text_bytes(text, string, length);
        }
        valid &= length > 0;
        string += length ? length : 1;
    }
    text_add(text, "\"");
    return valid;
}

void json_line_start(struct text *text, const char *type, uint64_t pid, uint64_t run)
{
    json_open(text, NULL, '{');
    json_word(text, "type", type);
    json_count(text, "pid", pid);
    json_bytes(text, "run", &run, sizeof run);
}

void json_path(struct text *text, const char *path, size_t size)
{
    if (!json_text(text, "path", path, size))
        json_bytes(text, "path_hex", path, strnlen(path, size));
}
