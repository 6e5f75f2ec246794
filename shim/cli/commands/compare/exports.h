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
        bool is_placeholder; /* we made it, and have written nothing */
    } files[EXPORT_FORMATS];
};

/* `exports` starts as all-zero. Returns false after a message. */
bool exports_open(struct exports *exports, const char *const paths[EXPORT_FORMATS]);

bool exports_use_stdout(const struct exports *exports);

/* Tries them all. Returns false if any failed, after a message. */
bool exports_write(struct exports *exports, const struct results *results);

void exports_close(struct exports *exports);
