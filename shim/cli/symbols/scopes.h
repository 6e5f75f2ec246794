/* The namespaces, classes and functions that enclose a DWARF entry. */
#pragma once

#include <elfutils/libdw.h>

/* As `shop::Till::open`, without parameters or anonymous namespaces. To be freed; NULL if the entry
 * has no name. */
char *scopes_qualify(Dwarf_Die *entry);

/* NULL if it has none. */
const char *scopes_linkage_name(Dwarf_Die *entry);
