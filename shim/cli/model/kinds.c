#include "shim/cli/model/kinds.h"

#include <string.h>

struct counters mutex_writes(const struct mutex *mutex)
{
    const struct counters *all = &mutex->counters, *reads = mutex->reads;
    struct counters writes = {.estimates = all->estimates | reads->estimates,
                              .waits_only = all->waits_only};
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (field->traits & OF_READS && !(field->traits & IS_MAXIMUM))
            counter_set(&writes, field,
                        saturating_subtract(counter_get(all, field), counter_get(reads, field)));
    return writes;
}

bool mutex_has_type(const struct mutex *mutex, const char *type)
{
    return mutex->type && strcmp(mutex->type, type) == 0;
}

bool mutex_is_other_kind(const struct mutex *mutex)
{
    return mutex_has_type(mutex, "rwlock") || mutex_has_type(mutex, "spinlock") ||
           mutex_has_type(mutex, "semaphore");
}

bool mutex_has_attribute(const struct mutex *mutex, const char *attribute)
{
    for (size_t bit = 0; mutex_attributes[bit]; bit++)
        if (strcmp(mutex_attributes[bit], attribute) == 0)
            return mutex->attributes >> bit & 1;
    return false;
}

const char *mutex_noun(const struct mutex *mutex)
{
    /* In the order of mutex_types. */
    static const char *const nouns[] = {"normal mutex",   "recursive mutex", "errorcheck mutex",
                                        "adaptive mutex", "read-write lock", "spin lock",
                                        "semaphore",      "futex lock",      NULL};
    size_t i = 0;
    while (mutex_types[i] != mutex->type)
        i++;
    return nouns[i];
}
