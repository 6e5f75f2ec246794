/* Reads a run's output in bounded memory. It extracts the metric, and keeps the end of the output
 * for error messages. */
#pragma once

#include <regex.h>
#include <stdbool.h>
#include <stddef.h>

struct output {
    const regex_t *pattern; /* NULL for none */
    char *line;             /* the unfinished one */
    size_t length;
    char *last_line; /* that was not blank, or NULL */
    char *match;     /* the last one's first group, or NULL */
};

struct output output_begin(const regex_t *pattern);
void output_add(struct output *output, const char *bytes, size_t size);

/* Takes in a last line that has no newline. */
void output_end(struct output *output);

/* Returns NULL with the metric in `value`, or else what is wrong, to be freed. */
char *output_metric(const struct output *output, double *value);

void output_clear(struct output *output);
