/* Reads a run's output in bounded memory. It extracts the metric, and keeps the end of the output
 * for error messages. */
#pragma once

#include <regex.h>
#include <stdbool.h>
#include <stddef.h>

struct output {
    const regex_t *pattern; /* NULL for none */
    char *line;             /* the line that is being read */
    size_t length;
    char *last_line; /* the last line that was not blank, or NULL */
    char *match;     /* the first group of the last match, or NULL */
};

struct output output_begin(const regex_t *pattern);
void output_add(struct output *output, const char *bytes, size_t size);

/* Ends the current line. Call it after the last output, which may lack a newline. */
void output_end(struct output *output);

/* Stores the metric in `value` and returns NULL, or returns an error text that the caller frees. */
char *output_metric(const struct output *output, double *value);

void output_clear(struct output *output);
