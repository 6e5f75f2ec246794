#include "shim/cli/read/lines.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/quote.h"
#include "shim/text.h"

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

static bool is_utf8(const char *bytes, size_t size)
{
    uint32_t code;
    for (size_t at = 0, length; at < size; at += length) {
        length = (signed char)bytes[at] > 0 ? 1 : text_decode(bytes + at, size - at, &code);
        if (length == 0 || !bytes[at])
            return false;
    }
    return true;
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
        if (size + 1 >= lines->capacity) {
            lines->capacity = size ? 2 * lines->capacity : 4096;
            lines->raw = must(realloc(lines->raw, lines->capacity));
        }
        lines->raw[size++] = (char)byte;
    }
    if (ferror(lines->input.file))
        lines->error = strerror(errno);
    if (lines->error || (byte == EOF && size == 0))
        return false;
    lines->unterminated = byte == EOF;
    lines->repaired = !is_utf8(lines->raw, size);
    free(lines->text);
    lines->text = NULL;
    if (lines->repaired || size == 0)
        lines->text = quote_utf8(lines->raw, size);
    else
        lines->raw[size] = '\0';
    lines->number++;
    return true;
}

const char *lines_next(struct lines *lines)
{
    static const char mark[] = "\xef\xbb\xbf";
    while (read_line(lines)) {
        const char *line = lines->text ?: lines->raw;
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
