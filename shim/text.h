/* Builds text in a caller's buffer. Unlike snprintf, it cannot allocate or lock, and needs almost
 * no stack. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct text {
    char *start; /* always terminated; what does not fit is dropped */
    size_t size;
    size_t length; /* of all that was added, so at least `size` if some was dropped */
};

struct text text_in(char *buffer, size_t size);
void text_bytes(struct text *text, const char *bytes, size_t count);
void text_add(struct text *text, const char *string);
void text_number(struct text *text, uint64_t number);
void text_hex(struct text *text, uint64_t number, unsigned min_digits);

/* The length of the character at `bytes`, or 0 if it is not valid UTF-8. */
size_t text_decode(const char *bytes, size_t size, uint32_t *code);

/* For a one-line message: control characters and invalid UTF-8 are spelled as \xNN, and a long
 * value is cut short. */
void text_visible(struct text *text, const char *bytes, size_t count);

/* Whether text_visible would escape none of it. */
bool text_is_visible(const char *bytes, size_t count);

static inline bool text_fits(const struct text *text)
{
    return text->length < text->size;
}
