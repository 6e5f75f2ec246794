/* Appends the names of a report file's frames and variables, so that the report can be read without
 * the binaries.
 */
#pragma once

#include "shim/cli/model/model.h"

#include <sys/types.h>

/* Adds the names that the file lacks. Returns false after a message. */
bool save_names(const char *path);

/* Like save_names, but only for the lines from byte `start` on, which `report` has already read.
 * The names come from `report`, so that each module is read once, however many files a run has.
 * `alone` means that `report` has read no other file. */
void save_names_of_run(const char *path, off_t start, struct report *report, bool alone);
