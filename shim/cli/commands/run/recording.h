/* Chooses where a run's report goes, and afterwards finds the lines that this run added. */
#pragma once

#include "shim/cli/commands/run/sampling.h"
#include "shim/cli/commands/run/tidy.h"
#include "shim/cli/model/model.h"

/* An all-zero struct records nothing. */
struct recording {
    char *name;           /* the value of LOCKSHIM_REPORT */
    char *pattern;        /* a glob pattern for every file that the run may write */
    char *example;        /* the path of one such file */
    char *spool;          /* the spool folder (spool.h), or NULL */
    bool named;           /* the user named the file, so it is kept after the run */
    bool is_inaccessible; /* the file cannot be written, or cannot be read back */
    bool has_earlier;     /* the files also hold earlier runs */
    struct vector before; /* of struct bookmark: where each file ended before the run */
    struct map bookmarks; /* from a file's identity to its entry in `before` */
    struct tidier tidier;
    struct sampling sampling;

    /* Filled by recording_collect. */
    struct vector written; /* the report files that hold, or will hold, lines of this run */
    struct map written_by_path;
    bool has_live;
};

/* Sets LOCKSHIM_REPORT to `path` made absolute, or to a scratch file if `path` is empty, and makes
 * the spool. Returns false after a message. */
bool recording_begin(struct recording *recording, const char *path, const char *program);

/* Starts transferring live files and sampling. Call it once the child has started, with every
 * signal blocked. */
void recording_follow(struct recording *recording, pid_t child);

/* Call it as soon as the child has been reaped. It transfers the live files that it can, reads this
 * run's lines and the remaining live files into `report`, and removes the spool. */
void recording_collect(struct recording *recording, struct report *report);

/* Adds symbol names to the files that are kept, so that they can be read without the binaries. */
void recording_save_names(struct recording *recording, struct report *report);

/* Prints the command that reads `report` again, if it is kept. */
void recording_suggest(const struct recording *recording, const struct report *report);

void recording_clear(struct recording *recording);
