/* From a symbol to the name in the source, for C++ and both of Rust's manglings. */
#pragma once

#include <stdbool.h>

/* Takes NULL. */
bool is_mangled(const char *symbol);

/* Also drops the symbol's version, and what the optimiser appends to a copy, such as `.cold`. A
 * name that cannot be demangled stays mangled. To be freed; NULL for NULL. */
char *demangle(const char *symbol);
