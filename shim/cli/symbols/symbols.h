/* Names addresses, from the names that were saved in the report and from the modules' files. */
#pragma once

#include "shim/cli/model/model.h"

/* Fills in the sources of every address that the first `limit` mutexes refer to. Warns of each
 * module that is gone or has changed, and leaves its addresses without names. */
void symbols_resolve(struct report *report, size_t limit);

/* Every address, for saving. Marks no wrappers. */
void symbols_resolve_all(struct report *report);

/* Looks for debug files in `folder` before /usr/lib/debug. Returns false, having said why not. */
bool symbols_search_in(const char *folder);

/* Names the frames of `stacks`, which hold struct stack. */
void symbols_resolve_stacks(struct report *report, const struct vector *stacks);
