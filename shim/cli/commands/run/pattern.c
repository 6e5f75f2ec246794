#include "shim/cli/commands/run/pattern.h"

#include "shim/cli/support/message.h"
#include "shim/cli/support/quote.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_field(const char *at)
{
    return at[0] == '%' && at[1] && strchr("pe%", at[1]);
}

/* The path must be absolute, because the program may change directory before it writes. */
char *pattern_absolute(const char *name)
{
    if (name[0] == '/')
        return copy_string(name);
    char *folder = getcwd(NULL, 0);
    if (!folder) {
        say("%s: cannot find the current folder: %s", name, strerror(errno));
        return NULL;
    }
    char *result = allocate(2 * strlen(folder) + strlen(name) + 2, 1), *out = result;
    for (const char *in = folder; *in; in++) {
        if (*in == '%')
            *out++ = '%';
        *out++ = *in;
    }
    stpcpy(stpcpy(out, "/"), name);
    free(folder);
    return result;
}

char *pattern_fill(const char *name, const char *program, uint64_t pid)
{
    char digits[24];
    snprintf(digits, sizeof digits, "%llu", (unsigned long long)pid);
    char *path = allocate(strlen(name) + 1, strlen(program) + sizeof digits), *out = path;
    for (; *name; name++) {
        char field = is_field(name) ? *++name : '\0';
        if (field == 'e' || field == 'p')
            out = stpcpy(out, field == 'e' ? program : digits);
        else
            *out++ = *name;
    }
    return path;
}

void print_word(const char *text)
{
    char *word = quote_shell(text);
    fputs(word, stderr);
    free(word);
}

/* Leaves the wildcards to the shell, and quotes what lies between them. */
void pattern_print(const char *pattern)
{
    char *literal = allocate(strlen(pattern) + 1, 1);
    while (*pattern) {
        char *out = literal;
        for (; *pattern && *pattern != '*' && *pattern != '['; pattern++)
            *out++ = *pattern == '\\' ? *++pattern : *pattern;
        *out = '\0';
        print_word(literal);
        int wildcard = *pattern ? (int)strcspn(pattern, "*") + 1 : 0;
        fprintf(stderr, "%.*s", wildcard, pattern);
        pattern += wildcard;
    }
    free(literal);
}
