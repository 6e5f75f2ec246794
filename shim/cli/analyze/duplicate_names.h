/* Tells apart the shown locks that would have the same name. */
#pragma once

#include "shim/cli/model/model.h"

/* Sets `name_suffix` in each of `mutexes` that shares its name with another. Their symbols must be
 * resolved. */
void duplicate_names_distinguish(const struct vector *mutexes);
