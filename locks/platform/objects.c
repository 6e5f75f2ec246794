#include "locks/platform/objects.h"

#include <dlfcn.h>

bool object_find(uintptr_t address, struct object *object)
{
    struct dl_find_object found;
    if (_dl_find_object((void *)address, &found) != 0)
        return false;
    *object = (struct object){(uintptr_t)found.dlfo_map_start, (uintptr_t)found.dlfo_map_end,
                              found.dlfo_link_map, found.dlfo_eh_frame};
    return true;
}
