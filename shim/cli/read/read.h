/* Reads report files, as docs/report-format.md describes them. */
#pragma once

#include "shim/cli/model/model.h"

#include <sys/types.h>

/* The lines of one process, as its live file had them. */
struct snapshot {
    char *path, *lines;
};

/* Adds the lines from byte `start` of `path` on, "-" being stdin. Returns false, having said why,
 * if that is no report. A damaged line costs only itself and a warning. A process that is torn in
 * the file is left out if `snapshots`, which may be NULL, has more of it. */
bool report_read(struct report *report, const char *path, off_t start,
                 const struct vector *snapshots);

/* The same for lines in memory, which messages call `path`. A process that the report already has
 * is passed over without a warning, and end marks are not checked. */
bool report_read_unseen(struct report *report, const char *path, char *text);
