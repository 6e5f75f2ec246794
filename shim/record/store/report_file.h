/* Appending to the report file. No descriptor stays open, since the program may close and reuse
 * any. The functions that return a number give zero, or a cause for paths_warn. */
#pragma once

#include "shim/text.h"

/* After paths_start. Creates nothing: a process that is killed must not leave an empty report. */
int report_file_start(void);

/* False for a device or a pipe, or a name such as /dev/stderr. These have no live files. */
bool report_file_is_regular(void);

int report_file_append(const struct text *lines);
