/* The ways to print the results of a comparison. */
#pragma once

#include "shim/cli/commands/compare/results.h"

#include <stdio.h>

/* For people, in tables.c. */
void results_print_text(FILE *out, const struct results *results);
void results_print_markdown(FILE *out, const struct results *results);

/* For programs, in json_csv.c. */
void results_print_json(FILE *out, const struct results *results);
void results_print_csv(FILE *out, const struct results *results);
