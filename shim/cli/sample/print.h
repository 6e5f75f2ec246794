/* Turns a sampled process into lines of a report file. */
#pragma once

#include "shim/cli/sample/subject.h"

/* The lines join `recorded`, the library's process. If that is NULL, they are a process of their
 * own. The result is to be freed. */
char *subject_lines(const struct subject *subject, const struct process *recorded);
