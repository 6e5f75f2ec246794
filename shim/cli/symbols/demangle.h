/* From a symbol to the name in the source. */
#pragma once

#include <stdbool.h>

/* Takes NULL. */
bool is_mangled(const char *symbol);

/* Also drops the symbol's version, and what the optimiser appends to a copy, such as `.cold`. A
 * name that is too much for the demangler comes without template arguments and parameters. To be
 * freed; NULL for NULL. */
char *demangle(const char *symbol);
