#include "shim/cli/formats/text/layout.h"

#include "shim/cli/model/kinds.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/quote.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct figure duration(uint64_t ns)
{
    static const struct {
        const char *name;
        double ns;
    } units[] = {{"ns", 1}, {"us", 1e3}, {"ms", 1e6}, {"s", 1e9}, {"h", 3600e9}, {"d", 86400e9}};
    size_t unit = 0;
    while (unit + 1 < LENGTH(units) && (double)ns >= units[unit + 1].ns)
        unit++;
    double value = (double)ns / units[unit].ns;
    int decimals = unit == 0 || value >= 100 ? 0 : value >= 10 ? 1 : 2;
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%.*f %s", decimals, value, units[unit].name);
    return figure;
}

struct figure count(uint64_t number)
{
    struct figure figure;
    if (number < UINT64_C(10000000000))
        snprintf(figure.text, sizeof figure.text, "%" PRIu64, number);
    else
        snprintf(figure.text, sizeof figure.text, "%.3e", (double)number);
    return figure;
}

struct figure percent(double share)
{
    struct figure figure = {"under 0.1%"};
    if (share == 0 || share >= 0.001)
        snprintf(figure.text, sizeof figure.text, "%.1f%%", 100 * share);
    return figure;
}

struct figure marked(struct figure figure, bool is_estimate)
{
    struct figure estimate;
    snprintf(estimate.text, sizeof estimate.text, "~%.22s", figure.text);
    return is_estimate ? estimate : figure;
}

struct figure counter_figure(const struct counters *counters, const char *name)
{
    const struct counter_field *field = counter_fields;
    while (strcmp(field->name, name) != 0)
        field++;
    if (!counter_is_known(counters, field))
        return (struct figure){"-"};
    uint64_t value = counter_get(counters, field);
    return marked(strstr(name, "_ns") ? duration(value) : count(value),
                  counters_is_estimate(counters, name));
}

struct figure type_tag(const struct mutex *mutex)
{
    struct figure tag = {""};
    if (mutex_is_other_kind(mutex))
        snprintf(tag.text, sizeof tag.text, " (%s)", mutex->type);
    return tag;
}

/* Ends between words if it can, and else between characters. */
static size_t first_line_length(const char *text, size_t columns)
{
    size_t length = strnlen(text, columns + 1);
    if (length <= columns)
        return length;
    const char *space = memrchr(text + 1, ' ', columns);
    length = space ? (size_t)(space - text) : columns;
    while ((text[length] & 0xc0) == 0x80)
        length--;
    return length;
}

struct vector wrap_words(const char *text, size_t columns)
{
    struct vector lines = {0};
    char *safe = quote_terminal(text);
    for (const char *rest = safe; *rest; rest += strspn(rest, " ")) {
        size_t length = first_line_length(rest, columns);
        vector_push(&lines, must(strndup(rest, length)));
        rest += length;
    }
    free(safe);
    return lines;
}

void print_paragraph(FILE *out, const char *indent, char *text)
{
    struct vector lines = wrap_words(text ?: "", COLUMNS - strlen(indent));
    for (size_t i = 0; i < lines.count; i++)
        fprintf(out, "%s%s\n", indent, (const char *)lines.items[i]);
    vector_clear(&lines, free);
    free(text);
}

const char *plural(uint64_t number, const char *ending)
{
    return number == 1 ? "" : ending;
}

void end_line(FILE *out, int used, char *text)
{
    char *fitted = quote_fitted(text, COLUMNS - used);
    fprintf(out, "%s\n", fitted);
    free(fitted);
    free(text);
}

size_t at_most(size_t number, size_t limit)
{
    return number < limit ? number : limit;
}

void end_line_with_name(FILE *out, int used, char *name)
{
    name_drop_scopes(name, COLUMNS - used);
    end_line(out, used, name);
}

int rank_width(size_t last)
{
    return last < 100 ? 2 : (int)strlen(count(last).text);
}

void print_omissions(FILE *out, size_t past_limit, size_t filtered_out)
{
    if (past_limit)
        fprintf(out, "and %zu more; --limit 0 shows them all\n", past_limit);
    if (filtered_out)
        fprintf(out, "The filter leaves out %zu.\n", filtered_out);
}

void phrases_add(struct phrases *phrases, char *text)
{
    char *fitted = quote_fitted(text, COLUMNS - strlen("  ,"));
    size_t length = strlen(fitted);
    bool wraps = phrases->used + strlen(", ") + length + strlen(",") > COLUMNS;
    fprintf(phrases->out, "%s%s", phrases->used == 0 ? "  " : wraps ? ",\n  " : ", ", fitted);
    phrases->used = (wraps ? 0 : phrases->used) + strlen(", ") + length;
    free(fitted);
    free(text);
}

void phrases_count(struct phrases *phrases, uint64_t number, const char *noun)
{
    if (number)
        phrases_add(phrases, formatted("%s %s%s", count(number).text, noun, plural(number, "s")));
}

void phrases_end(struct phrases *phrases)
{
    if (phrases->used)
        fputc('\n', phrases->out);
    phrases->used = 0;
}
