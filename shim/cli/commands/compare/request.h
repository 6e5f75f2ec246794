/* The command line of `lockshim compare`. */
#pragma once

#include "shim/cli/support/memory.h"

#include <regex.h>
#include <stdbool.h>

enum export_format { EXPORT_JSON, EXPORT_CSV, EXPORT_MARKDOWN, EXPORT_FORMATS };

struct compare_request {
    struct vector candidates; /* of struct candidate, the baseline first */
    const char *rwlock;       /* for every candidate but the baseline; NULL for the default */
    bool tries_all_locks;     /* the user named no locks */
    const char *prepare;      /* a shell command to run before each run, or NULL */
    unsigned runs;
    double timeout;     /* seconds; 0 for none */
    const char *metric; /* NULL for wall time */
    regex_t pattern;    /* the metric, compiled */
    bool lower_is_better;
    const char *exports[EXPORT_FORMATS]; /* paths; NULL where not wanted */
    char **program;                      /* the program's argv; NULL if there is nothing to run */
};

/* After --help or a usage error, leaves `program` NULL and returns the exit status. */
int compare_request_parse(int argc, char **argv, struct compare_request *request);

void compare_request_clear(struct compare_request *request);
