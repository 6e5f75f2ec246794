#include "shim/cli/formats/text/layout.h"

#include "shim/cli/model/kinds.h"
#include "shim/cli/support/abbreviate.h"
#include "shim/cli/support/quote.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

struct figure counter_figure(const struct counters *counters, const char *name)
{
    const struct counter_field *field = counter_fields;
    while (strcmp(field->name, name) != 0)
        field++;
    if (!counter_is_known(counters, field))
        return (struct figure){"-"};
    uint64_t value = counter_get(counters, field);
    if (!value && strcmp(name, "hold_ns") == 0 && counters_is_estimate(counters, "acquired"))
        return (struct figure){"-"}; /* as for a futex lock, whose holds are not seen */
    return marked(strstr(name, "_ns") ? duration(value) : count(value),
                  counters_is_estimate(counters, name));
}

struct figure mean_wait_figure(const struct counters *counters)
{
    if (!counters->contended && !counters->timeouts)
        return (struct figure){"-"};
    return marked(duration(counters_mean_wait(counters)),
                  counters_is_estimate(counters, "wait_ns"));
}

struct figure type_tag(const struct mutex *mutex)
{
    struct figure tag = {""};
    if (mutex_is_other_kind(mutex) || (mutex_has_type(mutex, "futex") && !mutex->title))
        snprintf(tag.text, sizeof tag.text, " (%s)", mutex->library ?: mutex->type);
    return tag;
}

/* Breaks at a space if possible, and otherwise between UTF-8 characters. */
static size_t first_line_length(const char *text, size_t columns)
{
    size_t length = strnlen(text, columns + 1);
    if (length <= columns)
        return length;
    const char *space = memrchr(text + 1, ' ', columns);
    if (space && isdigit((unsigned char)space[-1])) /* keeps a number with its unit or noun */
        space = memrchr(text + 1, ' ', space - text - 1) ?: space;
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

void end_line(FILE *out, int used, char *text)
{
    char *fitted = abbreviate_end(text, COLUMNS - used);
    fprintf(out, "%s\n", fitted);
    free(fitted);
    free(text);
}

void end_line_with_name(FILE *out, int used, char *name)
{
    char *fitted = abbreviate(name, COLUMNS - used);
    fprintf(out, "%s\n", fitted);
    free(fitted);
    free(name);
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
    char *fitted = abbreviate_end(text, COLUMNS - strlen("  ,"));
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

FILE *draft_open(struct draft *draft)
{
    return draft->file = must(open_memstream(&draft->text, &draft->size));
}

size_t draft_lines(struct draft *draft)
{
    if (fflush(draft->file) != 0 || ferror(draft->file))
        must(NULL);
    size_t lines = 0;
    for (size_t i = 0; i < draft->size; i++)
        lines += draft->text[i] == '\n';
    return lines;
}

void draft_discard(struct draft *draft)
{
    fclose(draft->file);
    free(draft->text);
}

bool draft_print_within(struct draft *draft, FILE *out, size_t *room)
{
    size_t lines = draft_lines(draft);
    bool fits = lines <= *room;
    if (fits) {
        fwrite(draft->text, 1, draft->size, out);
        *room -= lines;
    }
    draft_discard(draft);
    return fits;
}

void draft_print(struct draft *draft, FILE *out)
{
    draft_print_within(draft, out, &(size_t){SIZE_MAX});
}
