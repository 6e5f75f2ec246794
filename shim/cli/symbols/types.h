/* One module's DWARF types, made whole across its units. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <elfutils/libdw.h>
#include <stdbool.h>
#include <stdint.h>

/* Damaged DWARF may hold a type that contains itself. */
enum { DEPTH_MAX = 64, DIMENSIONS_MAX = 16 };

/* Starts as zero, but for `dwarf`. */
struct types {
    Dwarf *dwarf;
    struct map definitions; /* by qualified name, of the classes that some unit only declares */
    struct vector found;    /* of Dwarf_Die: the values of that map */
};

/* The type of a variable, member or array's element, past qualifiers and all typedefs but a lock's.
 */
bool type_of(struct types *types, Dwarf_Die *entry, Dwarf_Die *type);

/* 0 if it is unknown. */
uint64_t type_size(struct types *types, Dwarf_Die type);

/* Returns the number of dimensions, at most DIMENSIONS_MAX. A length that is not given is 0. */
size_t type_lengths(Dwarf_Die *array, Dwarf_Word *lengths);

bool type_is_named(Dwarf_Die *entry, const char *name);
bool type_is_class(Dwarf_Die *type); /* or struct or union */
bool type_is_lock(Dwarf_Die *type);  /* one of the C library's */

void types_clear(struct types *types);
