/* Gives a file's bytes as UTF-8, though an editor or a shell may have saved it as UTF-16. */
#pragma once

#include <stdio.h>

enum encoding { ENCODING_UNKNOWN, ENCODING_UTF8, ENCODING_UTF16_LE, ENCODING_UTF16_BE };

/* Set `file`, and zero the rest. */
struct decoder {
    FILE *file;
    enum encoding encoding;
    unsigned char pending[4]; /* to be returned from the last to the first */
    size_t pending_count;
};

/* The next byte, or EOF. Bad input comes out as bytes that are not valid UTF-8. */
int decode_byte(struct decoder *decoder);
