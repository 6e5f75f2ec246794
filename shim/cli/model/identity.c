#include "shim/cli/model/identity.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

char *address_key(const struct address *address)
{
    const struct module *module = address->module;
    return formatted("%s %s %" PRIx64, module ? module->path : "",
                     module && module->build_id ? module->build_id : "", address->offset);
}

char *mutex_key(const struct mutex *mutex, struct map *lives)
{
    const struct process *first = mutex->processes.items[0];
    char *place = mutex->variable ? address_key(mutex->variable)
                                  : formatted("%s %s", first->run, mutex->address);
    char *shared = formatted("%d %s %s", first->barge, first->lock, place);
    void **count = map_slot(lives, shared, strlen(shared));
    *count = (void *)((size_t)*count + 1);
    char *key = formatted("%zu %s", (size_t)*count, shared);
    free(shared);
    free(place);
    return key;
}
