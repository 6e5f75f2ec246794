#include "shim/cli/commands/compare/candidate.h"

#include "locks/list.h"
#include "shim/cli/support/message.h"
#include "shim/options.h"

#include <stdlib.h>
#include <string.h>

static void add(struct vector *candidates, const struct lock *lock, bool barge)
{
    for (size_t i = 0; i < candidates->count; i++) {
        const struct candidate *known = candidates->items[i];
        if (known->lock == lock && known->barge == barge)
            return;
    }
    struct candidate *candidate = allocate(1, sizeof *candidate);
    candidate->name = formatted("%s%s", (lock ?: &glibc_lock)->name, barge ? "+barge" : "");
    candidate->lock = lock;
    candidate->barge = barge;
    vector_push(candidates, candidate);
}

void candidates_add_baseline(struct vector *candidates)
{
    add(candidates, NULL, false);
}

void candidates_add_all(struct vector *candidates)
{
    for (const struct lock *const *lock = lock_list; *lock != &glibc_lock; lock++) {
        add(candidates, *lock, false);
        if ((*lock)->algorithm.lock)
            add(candidates, *lock, true);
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

/* Uses the library's own parser, so that --locks accepts the same spellings as LOCKSHIM_LOCK. */
static const struct lock *find_lock(const char *name)
{
    struct options options;
    char complaint[1024], *entry = formatted("LOCKSHIM_LOCK=%s", name);
    options_reset(&options);
    bool found = *name && options_apply(&options, entry, complaint, sizeof complaint);
    free(entry);
    return found ? options.lock : NULL;
}

static bool add_named(struct vector *candidates, char *suffix)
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
        add(candidates, lock == &glibc_lock ? NULL : lock, suffix != NULL);
        return true;
    }
    return false;
}

bool candidates_add_named(struct vector *candidates, const char *names)
{
    char *copy = copy_string(names), *rest = copy;
    bool good = true;
    while (good && rest)
        good = add_named(candidates, strsep(&rest, ","));
    free(copy);
    if (good && candidates->count == 1) {
        say("--locks: glibc is the baseline; name a lock to compare with it");
        return false;
    }
    return good;
}

bool candidate_is_default(const struct candidate *candidate)
{
    return candidate->lock == lock_list[0];
}

void candidate_set_state(struct candidate *candidate, enum candidate_state state, char *reason)
{
    free(candidate->reason);
    candidate->state = state;
    candidate->reason = reason;
}

void candidate_free(void *item)
{
    struct candidate *candidate = item;
    series_clear(&candidate->values);
    series_clear(&candidate->fresh);
    series_clear(&candidate->cpu_s);
    series_clear(&candidate->cpu_per_work);
    free(candidate->name);
    free(candidate->reason);
    free(candidate);
}
