/* An address may be named more than once: by lines of the report, and by its module. */
#pragma once

#include "shim/cli/model/model.h"

enum detail { NO_SOURCES, NO_NAME, SYMBOL_ONLY, DEBUG_INFORMATION };

enum detail detail_of(const struct address *address);

/* Gives `address` the sources and variable of `names` if those say more, and else frees them. */
void detail_offer(struct address *address, struct address *names);
