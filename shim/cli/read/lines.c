#include "shim/cli/read/lines.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/quote.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Gives LF for each of LF, CRLF and CR. */
static int next_byte(struct lines *lines)
{
    int byte = decode_byte(&lines->input);
    if (byte == '\n' && lines->after_cr)
        byte = decode_byte(&lines->input);
    lines->after_cr = byte == '\r';
    return lines->after_cr ? '\n' : byte;
}

static bool read_line(struct lines *lines)
{
    size_t size = 0;
    int byte;
    while ((byte = next_byte(lines)) != EOF && byte != '\n') {
        if (size == LINE_LIMIT) {
            lines->error = "not a lockshim report: a line is longer than 64 MiB";
            return false;
        }
        if (size == lines->capacity) {
            lines->capacity = size ? 2 * size : 4096;
            lines->raw = must(realloc(lines->raw, lines->capacity));
        }
        lines->raw[size++] = (char)byte;
    }
    if (ferror(lines->input.file))
        lines->error = strerror(errno);
    if (lines->error || (byte == EOF && size == 0))
        return false;
    free(lines->text);
    lines->text = quote_utf8(lines->raw, size);
    lines->repaired = strlen(lines->text) != size;
    lines->number++;
    return true;
}

const char *lines_next(struct lines *lines)
{
    static const char mark[] = "\xef\xbb\xbf";
    while (read_line(lines)) {
        const char *line = lines->text;
        if (strncmp(line, mark, strlen(mark)) == 0)
            line += strlen(mark);
        line += strspn(line, " \t");
        if (*line)
            return line;
    }
    return NULL;
}

void lines_finish(struct lines *lines)
{
    free(lines->raw);
    free(lines->text);
}
