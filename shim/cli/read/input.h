/* Opens a report file as a stream of its bytes, decompressed if it is gzipped. */
#pragma once

#include <stdio.h>
#include <sys/types.h>

struct input {
    FILE *file;
    struct gzFile_s *source;
    const char *damage; /* why the compressed data ended early, or NULL */
};

/* Opens `path` at byte `start`, where "-" is stdin. Returns NULL, or why it cannot be opened.
 * `input` must not move until fclose(input->file). */
const char *input_open(struct input *input, const char *path, off_t start);
