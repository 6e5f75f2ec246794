#include "shim/cli/commands/compare/entrant.h"

#include "locks/list.h"
#include "shim/cli/support/message.h"
#include "shim/options.h"

#include <stdlib.h>
#include <string.h>

static void add(struct vector *entrants, const struct lock *lock, bool barge)
{
    for (size_t i = 0; i < entrants->count; i++) {
        const struct entrant *known = entrants->items[i];
        if (known->lock == lock && known->barge == barge)
            return;
    }
    struct entrant *entrant = allocate(1, sizeof *entrant);
    entrant->name = formatted("%s%s", (lock ?: &glibc_lock)->name, barge ? "+barge" : "");
    entrant->lock = lock;
    entrant->barge = barge;
    vector_push(entrants, entrant);
}

void entrants_add_baseline(struct vector *entrants)
{
    add(entrants, NULL, false);
}

void entrants_add_all(struct vector *entrants)
{
    for (const struct lock *const *lock = lock_list; *lock != &glibc_lock; lock++) {
        add(entrants, *lock, false);
        if ((*lock)->algorithm.lock)
            add(entrants, *lock, true);
    }
}

static char *trim(char *text)
{
    static const char space[] = " \t\r\n";
    text += strspn(text, space);
    for (size_t length = strlen(text); length && strchr(space, text[length - 1]);)
        text[--length] = '\0';
    return text;
}

/* By the library's own parser, so that a name may be spelt here as in LOCKSHIM_LOCK. */
static const struct lock *find_lock(const char *name)
{
    struct options options;
    char complaint[1024], *entry = formatted("LOCKSHIM_LOCK=%s", name);
    options_reset(&options);
    bool found = *name && options_apply(&options, entry, complaint, sizeof complaint);
    free(entry);
    return found ? options.lock : NULL;
}

static bool add_named(struct vector *entrants, char *suffix)
{
    const char *name = trim(strsep(&suffix, "+"));
    const struct lock *lock = find_lock(name);
    if (!lock)
        say("--locks: there is no lock '%s'; see 'lockshim list'", name);
    else if (suffix && strcasecmp(trim(suffix), "barge") != 0)
        say("--locks: only +barge may follow '%s', not '+%s'", name, suffix);
    else if (suffix && !lock->algorithm.lock)
        say("--locks: %s has no queue to overtake, so leave out +barge", lock->name);
    else {
        add(entrants, lock == &glibc_lock ? NULL : lock, suffix != NULL);
        return true;
    }
    return false;
}

bool entrants_add_named(struct vector *entrants, const char *names)
{
    char *copy = copy_string(names), *rest = copy;
    bool good = true;
    while (good && rest)
        good = add_named(entrants, strsep(&rest, ","));
    free(copy);
    if (good && entrants->count == 1) {
        say("--locks: glibc is the baseline; name a lock to compare with it");
        return false;
    }
    return good;
}

bool entrant_is_default(const struct entrant *entrant)
{
    return entrant->lock == lock_list[0];
}

void entrant_set_standing(struct entrant *entrant, enum standing standing, char *reason)
{
    free(entrant->reason);
    entrant->standing = standing;
    entrant->reason = reason;
}

void entrant_free(void *item)
{
    struct entrant *entrant = item;
    series_clear(&entrant->values);
    series_clear(&entrant->fresh);
    series_clear(&entrant->cpu_s);
    series_clear(&entrant->cpu_per_work);
    free(entrant->name);
    free(entrant->reason);
    free(entrant);
}
