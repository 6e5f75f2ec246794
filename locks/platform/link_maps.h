/* `object_find` for glibc 2.34, which has no _dl_find_object. */
#pragma once

#include "locks/platform/cpu.h"
#include "locks/platform/objects.h"

/* Does not see what dlmopen loaded, nor what dlopen did if process_vm_readv is refused. */
INTERNAL bool link_maps_search(uintptr_t address, struct object *object);
