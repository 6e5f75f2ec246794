#include "tests/preload/cases.h"

#include "locks/list.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SHARES = 8 };

/* This runs in Criterion's own process, where there is no test to fail. */
static void *grow(void *array, size_t count, size_t size)
{
    array = reallocarray(array, count, size);
    if (!array)
        abort();
    return array;
}

static void free_cases(struct criterion_test_params *cases)
{
    free(cases->params);
}

static bool is_among(const char *name, const char *const *names)
{
    while (*names && strcmp(*names, name) != 0)
        names++;
    return *names;
}

struct criterion_test_params cases_share(const char *const *names, const char *const *locks,
                                         const char *const *main_locks, struct setting rest)
{
    struct test_case *cases = NULL;
    size_t count = 0, shares = 1;
    while (shares < MOST_SHARES && names[shares])
        shares++;
    for (size_t lock = 0; locks[lock]; lock++)
        for (size_t name = 0; names[name]; name++) {
            if ((lock + name) % shares && !is_among(locks[lock], main_locks))
                continue;
            cases = grow(cases, count + 1, sizeof *cases);
            struct test_case *added = &cases[count++];
            added->setting = rest;
            snprintf(added->name, sizeof added->name, "%s", names[name]);
            snprintf(added->setting.lock, sizeof added->setting.lock, "%s", locks[lock]);
        }
    return cr_make_param_array(struct test_case, cases, count, free_cases);
}

struct criterion_test_params cases_cross(const char *const *names, const char *const *locks,
                                         struct setting rest)
{
    return cases_share(names, locks, locks, rest);
}

static const char *const *lock_names(const char ***names, bool with_algorithm)
{
    size_t count = 0;
    for (const struct lock *const *lock = lock_list; *lock; lock++) {
        if (with_algorithm && !(*lock)->algorithm.lock)
            continue;
        *names = grow(*names, count + 2, sizeof **names);
        (*names)[count] = (*lock)->name;
        (*names)[++count] = NULL;
    }
    return *names;
}

const char *const *every_lock(void)
{
    static const char **names;
    return lock_names(&names, false);
}

const char *const *bargeable_locks(void)
{
    static const char **names;
    return lock_names(&names, true);
}
