/* Reads and writes the `names` lines of a report file. docs/report-format.md describes their
 * fields. */
#pragma once

#include "shim/cli/model/model.h"

#include <jansson.h>
#include <stdio.h>

/* Returns false if the line is damaged. */
bool saved_take(struct report *report, const json_t *line);

/* Prints whole lines, for the resolved addresses whose names the file does not have yet. */
void saved_print(FILE *out, const struct report *report);
