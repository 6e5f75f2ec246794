/* Appends to the report file. No descriptor stays open, since the program may close and reuse any
 * descriptor. The functions that return an int return zero, or a cause for paths_warn. */
#pragma once

#include "shim/text.h"

/* Checks that the report can be written. Call this after paths_start. It creates no file, so that a
 * killed process leaves no empty report. */
int report_file_start(void);

/* False for a device or a pipe, or a name such as /dev/stderr. These have no live files. */
bool report_file_is_regular(void);

int report_file_append(const struct text *lines);
