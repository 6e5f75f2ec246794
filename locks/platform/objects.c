#include "locks/platform/objects.h"

#include "locks/platform/link_maps.h"
#include "locks/platform/optional.h"

/* glibc's struct dl_find_object, which the headers of 2.34 lack. */
struct found {
    uint64_t flags;
    uintptr_t start, end;
    const struct link_map *map;
    const void *eh_frame_hdr;
    uint64_t reserved[7];
};

extern int optional__dl_find_object(uintptr_t address, struct found *) OPTIONAL(_dl_find_object);

bool object_find(uintptr_t address, struct object *object)
{
    if (!optional__dl_find_object)
        return link_maps_search(address, object);
    struct found found;
    if (optional__dl_find_object(address, &found) != 0)
        return false;
    *object = (struct object){found.start, found.end, found.map, found.eh_frame_hdr};
    return true;
}
