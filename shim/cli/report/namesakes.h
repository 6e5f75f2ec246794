/* Tells apart the shown locks that would have the same name. */
#pragma once

#include "shim/cli/report/model.h"

/* Sets the `distinction` of each such one among `mutexes`, whose symbols are resolved. */
void namesakes_distinguish(const struct vector *mutexes);
