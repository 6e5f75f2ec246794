/* Turns a sampled process into lines of a report file. */
#pragma once

#include "shim/cli/sample/subject.h"

/* Returns the lines, which the caller frees. `recorded` is the library's record of the same
 * process, and the lines refer to it through `joins`. If it is NULL, they describe a process of
 * their own. */
char *subject_lines(const struct subject *subject, const struct process *recorded);
