#include "shim/cli/analyze/group.h"

#include "shim/cli/model/kinds.h"
#include "shim/cli/model/names.h"

#include <inttypes.h>
#include <stdlib.h>

/* The locks with one key. */
struct set {
    struct set *joined; /* the set that this one has become part of, or NULL */
    struct vector members;
};

/* Locks of different algorithms or libraries are never summed. Frees `key`. */
static void **set_slot(struct map *sets, const struct mutex *mutex, char *key)
{
    const struct process *process = mutex->processes.items[0];
    char *whole = formatted("%d %s %d %s %s", process->barge, process->lock,
                            mutex_has_type(mutex, "futex"), mutex->library ?: "", key);
    void **slot = map_slot_freeing(sets, whole);
    free(key);
    return slot;
}

static bool goes_by_call_site(const struct mutex *mutex)
{
    return !mutex_is_overflow(mutex) && !mutex->title && !name_symbol(mutex) &&
           !(mutex->variable && mutex->variable->variable);
}

/* Without debug information, an array's elements are recognised as offsets into one symbol that
 * share a call site. */
static char *symbol_key(const struct mutex *mutex)
{
    const char *symbol = name_symbol(mutex);
    char *site = symbol && !mutex->variable->variable ? name_call_site(mutex) : NULL;
    if (!site)
        return NULL;
    char *key = formatted("%p %" PRIx64 " %s", (void *)mutex->variable->module,
                          name_symbol_start(mutex), site);
    free(site);
    return key;
}

static char *key_of(const struct mutex *mutex, enum grouping grouping)
{
    char *key = name_group_key(mutex);
    if (key || grouping == GROUP_STRICTLY)
        return key;
    if (!goes_by_call_site(mutex))
        return symbol_key(mutex);
    return name_call_site(mutex) ?: formatted("no stack, %s", mutex->type ?: "");
}

static struct set *root_of(struct set *set)
{
    while (set->joined)
        set = set->joined;
    return set;
}

static void **link_slot(struct map *links, const struct set *from, const struct set *to)
{
    const struct set *key[] = {from, to};
    return map_slot(links, key, sizeof key);
}

/* Joins two sets if each also waits at the other's call site. For example, a cache's shards all
 * wait in both Lookup and Release, and chance decides which of those is a shard's heaviest
 * stack. */
static void join_by_waiters(struct map *index, struct map *links, struct set *set,
                            const struct mutex *mutex)
{
    for (size_t i = 0; i < mutex->waiters.count; i++) {
        char *site = name_stack_site(mutex->waiters.items[i]);
        struct set *other = site ? *set_slot(index, mutex, site) : NULL;
        if (!other)
            continue;
        *link_slot(links, set, other) = set;
        if (*link_slot(links, other, set) && root_of(other) != root_of(set))
            root_of(set)->joined = root_of(other);
    }
}

static void join_sets(struct map *index, const struct vector *sets)
{
    struct map links = {0};
    for (size_t i = 0; i < sets->count; i++) {
        struct set *set = sets->items[i];
        for (size_t j = 0; j < set->members.count; j++)
            if (goes_by_call_site(set->members.items[j]))
                join_by_waiters(index, &links, set, set->members.items[j]);
    }
    map_clear(&links);
    for (size_t i = 0; i < sets->count; i++) {
        struct set *set = sets->items[i], *root = root_of(set);
        if (root == set)
            continue;
        for (size_t j = 0; j < set->members.count; j++)
            vector_push(&root->members, set->members.items[j]);
        vector_clear(&set->members, NULL);
    }
}

void group_rows(struct report *report, enum grouping grouping)
{
    struct map index = {0};
    struct vector sets = {0};
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *mutex = report->mutexes.items[i];
        char *key = key_of(mutex, grouping);
        void *alone = NULL, **slot = key ? set_slot(&index, mutex, key) : &alone;
        if (!*slot)
            vector_push(&sets, *slot = allocate(1, sizeof(struct set)));
        vector_push(&((struct set *)*slot)->members, mutex);
    }
    if (grouping == GROUP_FOR_READING)
        join_sets(&index, &sets);
    report->mutexes.count = 0;
    for (size_t i = 0; i < sets.count; i++) {
        struct vector *members = &((struct set *)sets.items[i])->members;
        if (members->count == 1)
            vector_push(&report->mutexes, members->items[0]);
        else if (members->count > 1)
            report_add_group(report, members);
        vector_clear(members, NULL);
    }
    vector_clear(&sets, free);
    map_clear(&index);
}
