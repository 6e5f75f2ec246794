#include "shim/cli/model/convoy.h"

#include "locks/list.h"
#include "shim/cli/model/kinds.h"

#include <string.h>

/* A few threads that happen to queue once are not a convoy. */
enum { FEWEST_WAITS = 100 };

static bool hands_over_in_order(const struct process *process)
{
    if (process->barge || strcmp(process->lock, "hybrid") == 0)
        return false;
    for (const struct lock *const *lock = lock_list; *lock; lock++)
        if (strcmp((*lock)->name, process->lock) == 0)
            return (*lock)->order != ORDER_NONE;
    return false;
}

bool mutex_has_convoy(const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    return !mutex_is_other_kind(mutex) && total->contended >= FEWEST_WAITS &&
           total->contended > total->acquired / 2 && total->sleeps > total->acquired / 2 &&
           total->handovers >= total->contended - total->contended / 10 &&
           hands_over_in_order(mutex->processes.items[0]);
}
