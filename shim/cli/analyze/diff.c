#include "shim/cli/analyze/diff.h"

#include "shim/cli/analyze/qualifiers.h"
#include "shim/cli/model/names.h"

#include <stdlib.h>
#include <string.h>

static void add_mutex(struct change *change, enum side side, struct mutex *mutex)
{
    counters_add(&change->counters[side], &mutex->counters);
    vector_push(&change->mutexes[side], mutex);
}

/* Frees `name`. */
static struct change *change_named(struct vector *changes, struct map *names, char *name)
{
    void **slot = map_slot(names, name, strlen(name));
    if (!*slot) {
        struct change *change = *slot = allocate(1, sizeof *change);
        change->name = copy_string(name);
        vector_push(changes, change);
    }
    free(name);
    return *slot;
}

static void add_side(struct diff *diff, struct map *names, enum side side)
{
    const struct vector *mutexes = &diff->reports[side]->mutexes;
    for (size_t i = 0; i < mutexes->count; i++) {
        struct mutex *mutex = mutexes->items[i];
        add_mutex(change_named(&diff->changes, names, name_across_builds(mutex)), side, mutex);
        counters_add(&diff->totals[side], &mutex->counters);
    }
}

/* If `whole` has different locks of one name, moves each to a change of its own. */
static void split_change(struct vector *changes, struct change *whole)
{
    qualifier *qualify = qualifier_for(&whole->mutexes[OLD], &whole->mutexes[NEW]);
    struct map names = {0};
    for (int side = 0; qualify && side < SIDES; side++) {
        for (size_t i = 0; i < whole->mutexes[side].count; i++) {
            struct mutex *mutex = whole->mutexes[side].items[i];
            char *suffix = qualify(mutex);
            struct change *part =
                change_named(changes, &names, formatted("%s%s", whole->name, suffix));
            part->qualified = true;
            add_mutex(part, side, mutex);
            free(suffix);
        }
        vector_clear(&whole->mutexes[side], NULL);
    }
    map_clear(&names);
}

static void add_sites(struct vector *sites, const char *symbol, const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++) {
        char *site = name_calling_function(stacks->items[i]);
        if (site)
            vector_push(sites, formatted("%s in %s", symbol ?: "", site));
        free(site);
    }
}

/* Returns keys for pairing a change whose mutexes are all on `side`, or else an empty vector. A key
 * is a mutex's symbol, which a build without debug information also has. If there is no symbol, or
 * several locks share it, the keys also name the functions that used the mutex. */
static struct vector sites_if_unpaired(const struct change *change, enum side side)
{
    struct vector sites = {0};
    for (size_t i = 0; change->mutexes[!side].count == 0 && i < change->mutexes[side].count; i++) {
        const struct mutex *mutex = change->mutexes[side].items[i];
        const char *symbol = name_symbol(mutex);
        if (symbol && !change->qualified) {
            vector_push(&sites, formatted("symbol %s", symbol));
        } else if (!mutex_is_overflow(mutex)) {
            add_sites(&sites, symbol, &mutex->waiters);
            add_sites(&sites, symbol, &mutex->holders);
        }
    }
    return sites;
}

static void index_old_sites(struct map *old_by_site, struct change *change)
{
    struct vector sites = sites_if_unpaired(change, OLD);
    for (size_t i = 0; i < sites.count; i++) {
        void **slot = map_slot(old_by_site, sites.items[i], strlen(sites.items[i]));
        *slot = *slot ?: change;
    }
    vector_clear(&sites, free);
}

static void pair_with_old(struct map *old_by_site, struct change *change)
{
    struct vector sites = sites_if_unpaired(change, NEW);
    for (size_t i = 0; i < sites.count && change->mutexes[OLD].count == 0; i++) {
        struct change *old = *map_slot(old_by_site, sites.items[i], strlen(sites.items[i]));
        if (!old)
            continue;
        for (size_t j = 0; j < old->mutexes[OLD].count; j++)
            add_mutex(change, OLD, old->mutexes[OLD].items[j]);
        vector_clear(&old->mutexes[OLD], NULL);
    }
    vector_clear(&sites, free);
}

/* A mutex without a variable is named after its heaviest stack, which may differ between the
 * reports. So the changes that are left with one side are paired by their other call sites. */
static void pair_by_other_sites(struct vector *changes)
{
    struct map old_by_site = {0};
    for (size_t i = 0; i < changes->count; i++)
        index_old_sites(&old_by_site, changes->items[i]);
    for (size_t i = 0; i < changes->count; i++)
        pair_with_old(&old_by_site, changes->items[i]);
    map_clear(&old_by_site);
}

static void free_change(void *item)
{
    struct change *change = item;
    free(change->name);
    vector_clear(&change->mutexes[OLD], NULL);
    vector_clear(&change->mutexes[NEW], NULL);
    free(change);
}

static bool is_wanted(const struct change *change, const char *filter)
{
    for (int side = 0; side < SIDES; side++)
        for (size_t i = 0; i < change->mutexes[side].count; i++)
            if (!filter || mutex_matches(change->mutexes[side].items[i], filter))
                return true;
    return false;
}

/* Also drops the changes that splitting or pairing has emptied. */
static void filter_changes(struct diff *diff, const char *filter)
{
    size_t kept = 0;
    for (size_t i = 0; i < diff->changes.count; i++) {
        struct change *change = diff->changes.items[i];
        if (is_wanted(change, filter)) {
            diff->changes.items[kept++] = change;
            continue;
        }
        diff->filtered_out += is_wanted(change, NULL);
        free_change(change);
    }
    diff->changes.count = kept;
}

static int largest_first(const void *left, const void *right)
{
    const struct change *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(b->score, a->score) ?: strcmp(a->name, b->name);
}

static void sort_changes(struct vector *changes, const struct sort_key *key)
{
    for (size_t i = 0; i < changes->count; i++) {
        struct change *change = changes->items[i];
        uint64_t old = key->value(&change->counters[OLD]), new = key->value(&change->counters[NEW]);
        change->score = old > new ? old - new : new - old;
    }
    vector_sort(changes, largest_first);
}

struct diff diff_make(const struct report *old, const struct report *new, const struct view *view)
{
    struct diff diff = {.reports = {old, new}};
    struct map names = {0};
    add_side(&diff, &names, OLD);
    add_side(&diff, &names, NEW);
    map_clear(&names);
    for (size_t i = diff.changes.count; i-- > 0;)
        split_change(&diff.changes, diff.changes.items[i]);
    pair_by_other_sites(&diff.changes);
    filter_changes(&diff, view->filter);
    sort_changes(&diff.changes, view->sort ?: sort_keys);
    for (; view->limit && diff.changes.count > view->limit; diff.past_limit++)
        free_change(diff.changes.items[--diff.changes.count]);
    return diff;
}

void diff_clear(struct diff *diff)
{
    vector_clear(&diff->changes, free_change);
}
