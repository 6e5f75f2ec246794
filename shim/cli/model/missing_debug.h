#pragma once

#include "shim/cli/model/model.h"

/* A sentence, to be freed, that names the modules whose debug information would improve the shown
 * locks' names and call sites. NULL if there are none. */
char *note_missing_debug(const struct report *report);
