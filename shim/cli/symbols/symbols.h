/* Names addresses, from the names that were saved in the report and from the modules' files. */
#pragma once

#include "shim/cli/model/model.h"

/* Fills in the sources of `addresses`, a vector of the report's struct address. Warns of each
 * module that is gone or has changed, and leaves its addresses without names. */
void symbols_resolve(struct report *report, const struct vector *addresses);

/* Makes later searches look for debug files in `folder` before /usr/lib/debug. Returns false, with
 * a message, if the folder cannot be used. */
bool symbols_search_in(const char *folder);
