#include "shim/cli/analyze/qualifiers.h"

#include "shim/cli/model/names.h"

#include <stdlib.h>
#include <string.h>

static char *by_file(const struct mutex *mutex)
{
    const char *file = name_source_file(mutex);
    return file ? formatted(mutex->variable ? " in %s" : " (%s)", file) : NULL;
}

static char *by_module(const struct mutex *mutex)
{
    const struct module *module = mutex->variable ? mutex->variable->module : NULL;
    return module ? formatted(" in %s", basename(module->path)) : NULL;
}

static char *by_function(const struct mutex *mutex)
{
    char *function = mutex->variable ? name_call_site_function(mutex) : NULL;
    char *suffix = function ? formatted(" from %s", function) : NULL;
    free(function);
    return suffix;
}

/* Adds the suffixes of `mutexes` to `seen`. Returns false if one has none. */
static bool collect(struct map *seen, qualifier *qualify, const struct vector *mutexes)
{
    for (size_t i = 0; i < mutexes->count; i++) {
        char *suffix = qualify(mutexes->items[i]);
        if (!suffix)
            return false;
        map_slot_freeing(seen, suffix);
    }
    return true;
}

/* How many different suffixes the two lists have together; 0 if some mutex has none. */
static size_t count_suffixes(qualifier *qualify, const struct vector *a, const struct vector *b)
{
    struct map seen = {0};
    size_t count = collect(&seen, qualify, a) && collect(&seen, qualify, b) ? seen.count : 0;
    map_clear(&seen);
    return count;
}

/* Returns the larger of the two reports' numbers of distinct suffixes, or 0 if some mutex has
 * none. */
static size_t count_within(qualifier *qualify, const struct vector *old, const struct vector *new)
{
    if (count_suffixes(qualify, old, new) == 0)
        return 0;
    size_t in_old = count_suffixes(qualify, old, old), in_new = count_suffixes(qualify, new, new);
    return in_old > in_new ? in_old : in_new;
}

/* Whether two different variables are in one module. Callers must not split the rows of a single
 * variable, which has one row for each algorithm that it ran under. */
static bool has_two_in_one_module(const struct vector *mutexes)
{
    struct map variables = {0};
    bool found = false;
    for (size_t i = 0; i < mutexes->count && !found; i++) {
        struct address *variable = ((const struct mutex *)mutexes->items[i])->variable;
        if (!variable)
            continue;
        void **slot = map_slot(&variables, &variable->module, sizeof(struct module *));
        found = *slot && *slot != variable;
        *slot = variable;
    }
    map_clear(&variables);
    return found;
}

/* Files are compared across the reports too, since each may have waited for a different one of the
 * locks. Modules and callers are not: they change from one build or run to the next. */
qualifier *qualifier_for(const struct vector *old, const struct vector *new)
{
    size_t files = count_suffixes(by_file, old, new), modules = count_within(by_module, old, new);
    size_t functions = has_two_in_one_module(old) || has_two_in_one_module(new)
                           ? count_within(by_function, old, new)
                           : 0;
    if (files > 1 && files >= modules && files >= functions)
        return by_file;
    if (modules > 1 && modules >= functions)
        return by_module;
    return functions > 1 ? by_function : NULL;
}
