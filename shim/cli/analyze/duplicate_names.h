/* Tells apart the shown locks that would have the same name. */
#pragma once

#include "shim/cli/model/model.h"

/* Sets the `distinction` of each such one among `mutexes`, whose symbols are resolved. */
void duplicate_names_distinguish(const struct vector *mutexes);
