/* Finds the members and array indexes that lead from a variable to the lock inside it. */
#pragma once

#include "shim/cli/symbols/types.h"

struct path {
    /* What follows the variable's name, such as `.pools[2].guard`; to be freed. */
    char *text;
    /* False where the types show no lock, as in a buffer. Then the text may end with an offset. */
    bool reaches_lock;
};

struct path members_path(struct types *types, Dwarf_Die *variable, uint64_t offset);
