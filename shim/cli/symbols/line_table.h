/* A unit's DWARF line table, without the code that the linker discarded.
 *
 * The linker leaves such code's rows at address 0 and upwards, where they overlap the code that
 * stays. libdw sorts all rows by address and forgets which sequence each came from, so its table
 * cannot tell the two apart. */
#pragma once

#include "shim/cli/symbols/ranges.h"

#include <elfutils/libdw.h>
#include <stdbool.h>

struct line_row {
    uint32_t file, line; /* `file` is an index for dwarf_filesrc */
};

/* Fills `table`, which starts empty. A damaged table gives the rows before the damage. */
void line_table_read(Dwarf_Die *unit, struct ranges *table);

bool line_table_find(const struct ranges *table, uint64_t address, struct line_row *row);
