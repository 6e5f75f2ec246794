/* The ways to print a report, once a view has been applied to it. */
#pragma once

#include "shim/cli/model/diff.h"

#include <stdio.h>

/* The limit of the text format, unless the user gives one. */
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

/* A cell of text and the comma after it. NULL is an empty cell. */
void print_csv_cell(FILE *out, const char *text);
