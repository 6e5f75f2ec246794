/* Reads report files, as docs/report-format.md describes them. */
#pragma once

#include "shim/cli/model/model.h"

#include <sys/types.h>

/* Adds the lines from byte `start` of `path` on, "-" being stdin. Returns false, having said why,
 * if that is no report. A damaged line costs only itself and a warning. */
bool report_read(struct report *report, const char *path, off_t start);

/* The same for lines in memory, which messages call `path`. A process that the report already has
 * is passed over without a warning, and end marks are not checked. */
bool report_read_unseen(struct report *report, const char *path, char *text);
