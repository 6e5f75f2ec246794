/* Imports lines that another user wrote. It checks them, so that they can neither corrupt the
 * report nor add to the figures of a process that is already in it. */
#pragma once

#include "shim/cli/commands/save/target.h"

/* Whether `lockshim report` would read these lines of one process without a complaint. */
bool import_is_readable(char *lines);

/* Adds the file's valid processes to the open `target`, and warns of the rest. It does not follow a
 * symbolic link. Returns 0, or the errno of a failed write. */
int import_lines(struct target *target, const char *path);
