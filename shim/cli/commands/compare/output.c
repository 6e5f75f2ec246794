#include "shim/cli/commands/compare/output.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/quote.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

enum { LINE_BYTES_MAX = 1 << 20, QUOTED_COLUMNS = 40 };

struct output output_begin(const regex_t *pattern)
{
    return (struct output){.pattern = pattern, .line = allocate(LINE_BYTES_MAX + 1, 1)};
}

static void replace(char **slot, const char *text, size_t length)
{
    free(*slot);
    *slot = must(strndup(text, length));
}

static void match_line(struct output *output)
{
    for (regoff_t at = 0, end = (regoff_t)output->length; at < end;) {
        regmatch_t found[2] = {{at, end}};
        if (regexec(output->pattern, output->line, LENGTH(found), found, REG_STARTEND) != 0)
            return;
        regmatch_t part = found[1].rm_so >= 0 ? found[1] : found[0];
        if (part.rm_eo > part.rm_so)
            replace(&output->match, output->line + part.rm_so, part.rm_eo - part.rm_so);
        at = found[0].rm_eo + (found[0].rm_eo == found[0].rm_so);
    }
}

void output_end(struct output *output)
{
    output->line[output->length] = '\0';
    if (output->pattern)
        match_line(output);
    if (strspn(output->line, " \t") < output->length)
        replace(&output->last_line, output->line, output->length);
    output->length = 0;
}

void output_add(struct output *output, const char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        bool ends_line = bytes[i] == '\n' || bytes[i] == '\r' || bytes[i] == '\0';
        if (ends_line || output->length == LINE_BYTES_MAX)
            output_end(output);
        if (!ends_line)
            output->line[output->length++] = bytes[i];
    }
}

/* A comma before exactly three digits groups thousands, and any other is a decimal point. */
static char *without_commas(const char *text)
{
    char *result = allocate(strlen(text) + 1, 1), *out = result;
    for (; *text; text++) {
        if (*text != ',')
            *out++ = *text;
        else if (strspn(text + 1, DIGITS) != 3)
            *out++ = '.';
    }
    return result;
}

/* Returns the number in `text`, which words may surround. Returns NaN unless there is exactly
 * one. */
static double only_number(const char *text)
{
    char *plain = without_commas(text), *start = plain + strcspn(plain, DIGITS), *end;
    if (start > plain && start[-1] == '.' && (start - 1 == plain || start[-2] != '.'))
        start--;
    if (start > plain && start[-1] == '-')
        start--;
    double number = strtod(start, &end);
    bool alone = end > start && !strpbrk(end, DIGITS);
    free(plain);
    return alone ? number : NAN;
}

char *output_metric(const struct output *output, double *value)
{
    if (!output->match)
        return copy_string("printed nothing that matches --metric");
    *value = only_number(output->match);
    if (isfinite(*value) && *value > 0)
        return NULL;
    char *match = quote_fitted(output->match, QUOTED_COLUMNS);
    char *complaint = formatted("gave the metric '%s', which is not one number above 0", match);
    free(match);
    return complaint;
}

void output_clear(struct output *output)
{
    free(output->line);
    free(output->last_line);
    free(output->match);
}
