/* The files that the results go to. They are opened before the runs, so that a bad path is reported
 * at once. Their old contents stay until there are results to write. */
#pragma once

#include "shim/cli/commands/compare/results.h"

#include <stdio.h>
#include <sys/stat.h>

struct exports {
    struct export_file {
        const char *path;
        FILE *stream; /* NULL if not wanted */
        struct stat status;
        bool is_placeholder; /* we created the file, and have not yet written to it */
    } files[EXPORT_FORMATS];
};

/* `exports` starts as all-zero. Returns false after a message. */
bool exports_open(struct exports *exports, const char *const paths[EXPORT_FORMATS]);

bool exports_use_stdout(const struct exports *exports);

/* Writes every export, even after one fails. Returns false after a message if any failed. */
bool exports_write(struct exports *exports, const struct results *results);

void exports_close(struct exports *exports);
