#include "shim/cli/model/identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *address_key(const struct address *address)
{
    const struct module *module = address->module;
    return formatted("%s %s %" PRIx64, module ? module->path : "",
                     module && module->build_id ? module->build_id : "", address->offset);
}

char *frames_key(const struct stack *stack, size_t depth)
{
    char *key;
    size_t size;
    FILE *out = must(open_memstream(&key, &size));
    const struct module *last = NULL;
    for (size_t i = 0; i < stack->frames.count && i < depth; i++) {
        const struct address *frame = stack->frames.items[i];
        if (frame->module != last)
            fprintf(out, "%s\n",
                    frame->module ? frame->module->build_id ?: frame->module->path : "");
        fprintf(out, "%" PRIx64 " ", frame->offset);
        last = frame->module;
    }
    return must(fclose(out) == 0 ? key : NULL);
}

char *mutex_key(const struct mutex *mutex, struct map *address_uses)
{
    const struct process *first = mutex->processes.items[0];
    char *place = mutex->variable ? address_key(mutex->variable)
                                  : formatted("%s %s", first->run, mutex->site ?: mutex->address);
    char *shared = formatted("%d %s %s", first->barge, first->lock, place);
    void **count = map_slot(address_uses, shared, strlen(shared));
    *count = (void *)((size_t)*count + 1);
    char *key = formatted("%zu %s", (size_t)*count, shared);
    free(shared);
    free(place);
    return key;
}
