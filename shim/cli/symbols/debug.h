/* Functions, files and lines from one module's DWARF. */
#pragma once

#include "shim/cli/model/model.h"

#include <elfutils/libdwfl.h>

struct debug;

/* For a module without DWARF, returns an empty index. */
struct debug *debug_open(Dwfl_Module *module);

/* Adds at least one source to `frame`, a return address. `symbol` is the symbol table's name for
 * the function, or NULL. */
void debug_describe(struct debug *debug, struct address *frame, const char *symbol);

/* The first .dwo file that debug_describe needed and could not read, or NULL. */
const char *debug_missing_split_file(const struct debug *debug);

void debug_close(struct debug *debug);
