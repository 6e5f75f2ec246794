/* Figures and lines for the text formats. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/support/figures.h"

#include <stdint.h>
#include <stdio.h>

enum { COLUMNS = 100 };

/* Formats the named counter. An estimate gets a "~" in front, and an unknown value is "-". */
struct figure counter_figure(const struct counters *counters, const char *name);

/* Returns "-" if no wait has ended. */
struct figure mean_wait_figure(const struct counters *counters);

/* Returns the width of a column that holds the ranks up to `last`. */
int rank_width(size_t last);

/* These finish a line that already has `used` columns, and free their text. If the text is too
 * long, end_line truncates it and end_line_with_name abbreviates it. */
void end_line(FILE *out, int used, char *text);
void end_line_with_name(FILE *out, int used, char *name);

/* Wraps `text` into lines that are safe to print. The caller frees them. */
struct vector wrap_words(const char *text, size_t columns);

/* Prints `text` wrapped and indented, and frees it. Does nothing for NULL. */
void print_paragraph(FILE *out, const char *indent, char *text);

/* Returns the suffix for a lock's name in a table, such as " (rwlock)", or "" for a mutex. */
struct figure type_tag(const struct mutex *mutex);

/* Says how many rows of a table were left out, if any. */
void print_omissions(FILE *out, size_t past_limit, size_t filtered_out);

/* An indented, comma-separated list that wraps between items. Set `out`, and zero the rest. */
struct phrases {
    FILE *out;
    size_t used;
};

/* Frees `text`. */
void phrases_add(struct phrases *phrases, char *text);

/* Adds a phrase such as "3 sleeps", or nothing if `number` is 0. */
void phrases_count(struct phrases *phrases, uint64_t number, const char *noun);

void phrases_end(struct phrases *phrases);

/* Output that is buffered until it is known whether there is room for it. */
struct draft {
    FILE *file;
    char *text;
    size_t size;
};

FILE *draft_open(struct draft *draft);
size_t draft_lines(struct draft *draft);

/* Each of these frees the draft. draft_print_within prints it only if it fits in `room` lines, and
 * then subtracts its lines from `room`. */
void draft_discard(struct draft *draft);
void draft_print(struct draft *draft, FILE *out);
bool draft_print_within(struct draft *draft, FILE *out, size_t *room);
