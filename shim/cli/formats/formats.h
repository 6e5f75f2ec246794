/* The ways to print a report, once a view has been applied to it. */
#pragma once

#include "shim/cli/model/diff.h"

#include <stdio.h>

/* How many locks the text format shows, unless the user gives --limit. */
enum { TEXT_LIMIT = 10 };

void print_text(FILE *out, struct report *report);
void print_full_text(FILE *out, struct report *report);
void print_json(FILE *out, struct report *report);
void print_html(FILE *out, struct report *report);
void print_csv(FILE *out, struct report *report);
void print_folded_holders(FILE *out, struct report *report);
void print_folded_waiters(FILE *out, struct report *report);
void print_pprof_holders(FILE *out, struct report *report);
void print_pprof_waiters(FILE *out, struct report *report);
void print_trace(FILE *out, struct report *report);

void print_text_diff(FILE *out, const struct diff *diff);
void print_json_diff(FILE *out, const struct diff *diff);

/* Prints a quoted cell and a comma after it. NULL gives an empty cell. */
void print_csv_cell(FILE *out, const char *text);
