/* A signal that takes a waiter off the count in one step, and changes the futex in another. A
 * broadcast between the two finds nobody to wake. */
#include "tests/checker/planted/planted.h"

int two_step_signal(struct condvar *condvar)
{
    for (uint64_t seen = load_relaxed(&condvar->state);
         seen % CONDVAR_SIGNAL >= CONDVAR_UNSIGNALLED;) {
        if (cas_update(&condvar->state, &seen, seen - CONDVAR_UNSIGNALLED)) {
            fetch_add(&condvar->state, CONDVAR_SIGNAL);
            return 1;
        }
    }
    return 0;
}
