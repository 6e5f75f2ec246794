/* Reads report files, as docs/report-format.md describes them. */
#pragma once

#include "shim/cli/model/model.h"

#include <sys/types.h>

/* The lines of one process, as its live file had them. */
struct snapshot {
    char *path, *lines;
};

/* Reads `path` from byte `start` into `report`, where "-" is stdin. Returns false, with a message,
 * if the file is not a report. A damaged line is skipped with a warning. A process whose lines are
 * incomplete is left out if `snapshots`, which may be NULL, has more of it. */
bool report_read(struct report *report, const char *path, off_t start,
                 const struct vector *snapshots);

/* Like report_read, for lines in memory. `path` is used only in messages. A process that the report
 * already has is skipped without a warning, and end marks are not checked. */
bool report_read_unseen(struct report *report, const char *path, char *text);
