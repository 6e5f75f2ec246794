/* Gives the program and each library a module number when an address in it is first seen. A number
 * identifies a file: it stays valid after dlclose, and is reused if that file is loaded again. */
#pragma once

#include "locks/platform/serial.h"
#include "shim/record/stacks/readable.h"

/* Where a module is currently mapped. It is valid only while the module stays loaded. */
struct module_view {
    uintptr_t start, size;
    uintptr_t to_place; /* add this to an address to get its place */
    const void *eh_frame_hdr;
    bool ambiguous; /* it has no build id, so a later build may be given the same number */
};

/* New modules are added under `serial`. Returns false if there is no memory. */
bool modules_start(struct serial *serial);

/* Returns false if `address` is in no module, or in one for which there is no room. */
bool module_find(uintptr_t address, struct module_view *view);

/* Returns the readable segment that holds the module's `eh_frame_hdr`, or an empty window. */
struct window module_tables(const struct module_view *view);
