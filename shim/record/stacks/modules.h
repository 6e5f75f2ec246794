/* Numbers the program and its libraries as addresses in them turn up. A number stands for a file:
 * it outlives dlclose, and is the same if that file is loaded again. */
#pragma once

#include "locks/platform/serial.h"
#include "shim/record/stacks/readable.h"

/* Where a module is now. Keep it no longer than the module is sure to stay loaded. */
struct module_view {
    uintptr_t start, size;
    uintptr_t to_place; /* added to an address */
    const void *eh_frame_hdr;
    bool ambiguous; /* it has no build id, so a later build may be given the same number */
};

/* New modules are added under `serial`. Returns false if there is no memory. */
bool modules_start(struct serial *serial);

/* Returns false if `address` is in no module, or in one for which there is no room. */
bool module_find(uintptr_t address, struct module_view *view);

/* The readable segment that holds the module's `eh_frame_hdr`, or none. */
struct window module_tables(const struct module_view *view);
