/* Looks up one module's DWARF types, including those that a unit only declares and another unit
 * defines. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <elfutils/libdw.h>
#include <stdbool.h>
#include <stdint.h>

/* Damaged DWARF may hold a type that contains itself. */
enum { DEPTH_MAX = 64, DIMENSIONS_MAX = 16 };

/* Set `dwarf`, and zero the rest. */
struct types {
    Dwarf *dwarf;
    struct map definitions; /* by qualified name, of the classes that some unit only declares */
    struct vector found;    /* of Dwarf_Die: the values of that map */
};

/* Finds the type of a variable, member or array element. Skips qualifiers and typedefs, except a
 * lock's typedef such as pthread_mutex_t. */
bool type_of(struct types *types, Dwarf_Die *entry, Dwarf_Die *type);

/* Returns 0 if the size is unknown. */
uint64_t type_size(struct types *types, Dwarf_Die type);

/* Returns the number of dimensions, at most DIMENSIONS_MAX. A length that is not given is 0. */
size_t type_lengths(Dwarf_Die *array, Dwarf_Word *lengths);

bool type_is_named(Dwarf_Die *entry, const char *name);
bool type_is_class(Dwarf_Die *type); /* or struct or union */
bool type_is_lock(Dwarf_Die *type);  /* one of the C library's */

void types_clear(struct types *types);
