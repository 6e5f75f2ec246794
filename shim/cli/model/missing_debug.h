#pragma once

#include "shim/cli/model/model.h"

/* Returns a note on the modules whose missing debug information would improve the names and call
 * sites of the shown locks, or NULL if there are none. The caller frees it. */
char *note_missing_debug(const struct report *report);
