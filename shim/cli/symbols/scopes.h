/* The namespaces, classes and functions that enclose a DWARF entry. */
#pragma once

#include <elfutils/libdw.h>

/* Returns a name such as `shop::Till::open`, without parameters or anonymous namespaces, or NULL if
 * the entry has no name. The caller frees it. */
char *scopes_qualify(Dwarf_Die *entry);

/* Returns NULL if the entry has no linkage name. */
const char *scopes_linkage_name(Dwarf_Die *entry);
