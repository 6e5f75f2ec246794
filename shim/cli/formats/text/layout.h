/* Figures and lines for the text formats. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/support/figures.h"

#include <stdint.h>
#include <stdio.h>

enum { COLUMNS = 100 };

/* With a ~ in front if the counter of that name is an estimate, and just - if it is not known. */
struct figure counter_figure(const struct counters *counters, const char *name);

size_t at_most(size_t number, size_t limit);

/* The columns that ranks up to `last` need. */
int rank_width(size_t last);

/* Each ends a line of which `used` columns are taken, and frees the text. Text loses its end, and a
 * name is abbreviated. */
void end_line(FILE *out, int used, char *text);
void end_line_with_name(FILE *out, int used, char *name);

/* Lines, to be freed, that are safe to print. */
struct vector wrap_words(const char *text, size_t columns);

/* Prints those lines, and frees `text`. Does nothing for NULL. */
void print_paragraph(FILE *out, const char *indent, char *text);

/* What follows the name of a lock that is no mutex in a table, as " (rwlock)"; or "". */
struct figure type_tag(const struct mutex *mutex);

/* Says how many rows of a table were left out, if any. */
void print_omissions(FILE *out, size_t past_limit, size_t filtered_out);

/* An indented list that wraps between its items. Starts as zero, but for `out`. */
struct phrases {
    FILE *out;
    size_t used;
};

/* Frees `text`. */
void phrases_add(struct phrases *phrases, char *text);

/* As "3 sleeps"; nothing for 0. */
void phrases_count(struct phrases *phrases, uint64_t number, const char *noun);

void phrases_end(struct phrases *phrases);

/* Lines that are kept back until it is known whether there is room for them. */
struct draft {
    FILE *file;
    char *text;
    size_t size;
};

FILE *draft_open(struct draft *draft);
size_t draft_lines(struct draft *draft);

/* Each of these ends the draft. The last prints it only if it fits, and reduces `room`. */
void draft_discard(struct draft *draft);
void draft_print(struct draft *draft, FILE *out);
bool draft_print_within(struct draft *draft, FILE *out, size_t *room);
