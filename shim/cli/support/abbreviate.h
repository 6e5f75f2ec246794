/* Shortens the names of locks, functions and call sites. Every result is safe to print, and is to
 * be freed. */
#pragma once

#include <stddef.h>

/* While `name` is wider than `columns`, drops its template arguments and then its scopes, the
 * outermost first. The result may still be too wide. */
char *abbreviate_scopes(const char *name, size_t columns);

/* Like abbreviate_scopes, and then cuts the ends of the longest identifiers. A `(file:line)` stays
 * whole, even if the result is then too wide. */
char *abbreviate(const char *name, size_t columns);

/* Shortens a name for a column that cannot wrap. It drops the scopes, the file, the line and then
 * the middle, so the result always fits `columns` (3 or more). */
char *abbreviate_to_fit(const char *name, size_t columns);

/* Cuts the end of any text that is wider than `columns` (4 or more). */
char *abbreviate_end(const char *text, size_t columns);
