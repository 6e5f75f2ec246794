/* From a symbol to the name in the source, for C++ and both of Rust's manglings. */
#pragma once

#include <stdbool.h>

/* `symbol` may be NULL. */
bool is_mangled(const char *symbol);

/* Also drops the symbol's version and optimiser suffixes such as `.cold`. A name that cannot be
 * demangled stays mangled. The caller frees the result, which is NULL if `symbol` is. */
char *demangle(const char *symbol);
