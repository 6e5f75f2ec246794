#include "shim/cli/commands/compare/environment.h"

#include "shim/cli/commands/run/preload.h"
#include "shim/cli/commands/run/scratch.h"
#include "shim/cli/support/quote.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void forget_settings(void)
{
    static const char prefix[] = "LOCKSHIM_";
    char **kept = environ;
    for (char **entry = environ; *entry; entry++)
        if (strncmp(*entry, prefix, strlen(prefix)) != 0)
            *kept++ = *entry;
    *kept = NULL;
}

bool environment_prepare(struct environment *environment)
{
    if (!preload_library())
        return false;
    forget_settings();
    /* The library is now the last entry, and no other entry is a copy of it. */
    const char *list = getenv("LD_PRELOAD") ?: "", *colon = strrchr(list, ':');
    const char *ours = colon ? colon + 1 : list;
    environment->with_library = copy_string(list);
    environment->others = must(strndup(list, colon ? colon - list : 0));
    environment->library = realpath(ours, NULL) ?: copy_string(ours);
    return true;
}

void environment_enter(const struct environment *environment, const struct candidate *candidate)
{
    const char *preload = candidate->lock ? environment->with_library : environment->others;
    if (*preload)
        setenv("LD_PRELOAD", preload, true);
    else
        unsetenv("LD_PRELOAD");
    if (candidate->lock)
        setenv("LOCKSHIM_LOCK", candidate->lock->name, true);
    if (candidate->barge)
        setenv("LOCKSHIM_BARGE", "1", true);
    if (candidate->lock && environment->rwlock)
        setenv("LOCKSHIM_RWLOCK", environment->rwlock, true);
    if (candidate->lock && environment->report)
        setenv("LOCKSHIM_REPORT", environment->report, true);
}

bool environment_is_deployable(const struct environment *environment)
{
    return !strpbrk(environment->library, " :$");
}

char *environment_line(const struct environment *environment, const struct candidate *candidate)
{
    char *list = formatted("%s%s%s", environment->others, *environment->others ? ":" : "",
                           environment_is_deployable(environment) ? environment->library
                                                                  : "/path/to/liblockshim.so");
    char *word = quote_shell(list);
    char *line =
        formatted("LD_PRELOAD=%s LOCKSHIM_LOCK=%s%s%s%s", word, candidate->lock->name,
                  candidate->barge ? " LOCKSHIM_BARGE=1" : "",
                  environment->rwlock ? " LOCKSHIM_RWLOCK=" : "", environment->rwlock ?: "");
    free(word);
    free(list);
    return line;
}

void environment_clear(struct environment *environment)
{
    free(environment->with_library);
    free(environment->others);
    free(environment->library);
    scratch_remove();
}
