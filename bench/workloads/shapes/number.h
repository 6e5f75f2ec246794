/* Numbers on a command line. */
#pragma once

#include <err.h>
#include <errno.h>
#include <stdlib.h>

/* Exits with 2, naming the argument, unless `text` is a number in the range. */
static inline long number(const char *text, const char *name, long least, long most)
{
    char *end;
    errno = 0;
    long value = strtol(text, &end, 10);
    if (end == text || *end || errno || value < least || value > most)
        errx(2, "%s is %s, not a number from %ld to %ld", name, text, least, most);
    return value;
}
