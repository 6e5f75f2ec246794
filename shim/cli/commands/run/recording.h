/* Chooses where a run's report goes, and afterwards finds the lines that this run added. */
#pragma once

#include "shim/cli/commands/run/sampling.h"
#include "shim/cli/commands/run/tidy.h"
#include "shim/cli/model/model.h"

/* All-zero records nothing. */
struct recording {
    char *name;           /* as in LOCKSHIM_REPORT */
    char *pattern;        /* for glob: every file that the run may write */
    char *example;        /* one of those */
    char *spool;          /* or NULL */
    bool named;           /* by the user, so it outlives the run */
    bool is_elsewhere;    /* it cannot be written, or cannot be read back */
    bool has_earlier;     /* runs */
    struct vector before; /* of struct bookmark: where each file ended before the run */
    struct map bookmarks; /* from a file's identity to its entry in `before` */
    struct tidier tidier;
    struct sampling sampling;

    /* Filled by recording_collect. */
    struct vector written; /* the report files that have something of this run, or will */
    struct map written_by_path;
    bool has_live;
};

/* Sets LOCKSHIM_REPORT to `path` made absolute, or to a scratch file if `path` is empty, and makes
 * the spool. Returns false after a message. */
bool recording_begin(struct recording *recording, const char *path, const char *program);

/* Once the child has started, with every signal blocked: begins to tidy and to sample. */
void recording_follow(struct recording *recording, pid_t child);

/* As soon as the child has been reaped: transfers what it can, reads what has been appended since
 * the beginning and the live files that remain, and removes the spool. */
void recording_collect(struct recording *recording, struct report *report);

/* Makes the files that are kept stand alone. */
void recording_save_names(struct recording *recording, struct report *report);

/* Prints the command that reads `report` again, if it is kept. */
void recording_suggest(const struct recording *recording, const struct report *report);

void recording_clear(struct recording *recording);
