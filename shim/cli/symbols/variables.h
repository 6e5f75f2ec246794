/* Finds the variables that hold locks, in one module's DWARF. */
#pragma once

#include <elfutils/libdwfl.h>
#include <stdbool.h>
#include <stdint.h>

struct variable_query {
    uint64_t address;
    const char *symbol; /* the symbol that covers the address, or NULL */
    uint64_t symbol_start;
    bool is_global; /* the symbol's binding is not local */
    char *answer;   /* a source expression for the address, to be freed; NULL if unknown */
};

/* `queries` are sorted by address. */
void variables_find(Dwfl_Module *module, struct variable_query *queries, size_t count);
