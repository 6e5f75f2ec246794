/* An address may get names both from the report file and from its module's file. These functions
 * keep the more detailed names. */
#pragma once

#include "shim/cli/model/model.h"

enum detail { NO_SOURCES, NO_NAME, SYMBOL_ONLY, DEBUG_INFORMATION };

enum detail detail_of(const struct address *address);

/* Moves the sources and variable of `names` to `address` if they are more detailed. Otherwise frees
 * them. */
void detail_keep_better(struct address *address, struct address *names);
