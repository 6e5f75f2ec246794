#include "shim/cli/read/decode.h"

#include <stdbool.h>
#include <stdint.h>

static void push(struct decoder *decoder, int byte)
{
    if (byte != EOF)
        decoder->pending[decoder->pending_count++] = (unsigned char)byte;
}

static void push_character(struct decoder *decoder, uint32_t code)
{
    static const uint32_t lead[] = {0, 0xc0, 0xe0, 0xf0};
    int followers = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    for (int i = 0; i < followers; i++, code >>= 6)
        push(decoder, (int)(0x80 | (code & 0x3f)));
    push(decoder, (int)(lead[followers] | code));
}

/* A report begins with ASCII, so UTF-16 shows even without its byte-order mark. */
static void detect(struct decoder *decoder)
{
    int first = getc_unlocked(decoder->file), second = getc_unlocked(decoder->file);
    if ((first == 0xff && second == 0xfe) || (first > 0 && second == 0)) {
        decoder->encoding = ENCODING_UTF16_LE;
        push_character(decoder, second << 8 | first);
    } else if ((first == 0xfe && second == 0xff) || (first == 0 && second > 0)) {
        decoder->encoding = ENCODING_UTF16_BE;
        push_character(decoder, first << 8 | second);
    } else {
        decoder->encoding = ENCODING_UTF8;
        push(decoder, second);
        push(decoder, first);
    }
}

static int read_unit(struct decoder *decoder)
{
    int first = getc_unlocked(decoder->file), second = getc_unlocked(decoder->file);
    if (first == EOF || second == EOF)
        return EOF;
    return decoder->encoding == ENCODING_UTF16_LE ? second << 8 | first : first << 8 | second;
}

static bool is_surrogate(int unit, int first_of_half)
{
    return unit >= first_of_half && unit < first_of_half + 0x400;
}

static void read_character(struct decoder *decoder)
{
    enum { HIGH = 0xd800, LOW = 0xdc00, INVALID = 0xff };
    int unit = read_unit(decoder);
    bool high = is_surrogate(unit, HIGH);
    int last = high ? read_unit(decoder) : unit;
    if (high && is_surrogate(last, LOW)) {
        push_character(decoder, 0x10000 + ((unit - HIGH) << 10) + (last - LOW));
        return;
    }
    if (last != EOF)
        push_character(decoder, last);
    if (high)
        push(decoder, INVALID);
}

int decode_byte(struct decoder *decoder)
{
    if (decoder->encoding == ENCODING_UNKNOWN)
        detect(decoder);
    if (decoder->pending_count == 0) {
        if (decoder->encoding == ENCODING_UTF8)
            return getc_unlocked(decoder->file);
        read_character(decoder);
    }
    return decoder->pending_count ? decoder->pending[--decoder->pending_count] : EOF;
}
