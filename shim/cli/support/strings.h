#pragma once

#include <stdbool.h>
#include <string.h>

static inline bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* `list` ends with NULL. */
static inline bool starts_with_any(const char *text, const char *const *list)
{
    while (*list && !starts_with(text, *list))
        list++;
    return *list;
}

/* Whether `text` contains any word of `list`, ignoring case. */
static inline bool mentions_any(const char *text, const char *const *list)
{
    while (*list && !strcasestr(text, *list))
        list++;
    return *list;
}

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
