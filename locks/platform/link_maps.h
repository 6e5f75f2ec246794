/* `object_find` for glibc 2.34, which has no _dl_find_object. */
#pragma once

#include "locks/platform/cpu.h"
#include "locks/platform/objects.h"

/* It cannot find objects that dlmopen loaded. If process_vm_readv is refused, it cannot find those
 * that dlopen loaded either. */
INTERNAL bool link_maps_search(uintptr_t address, struct object *object);
