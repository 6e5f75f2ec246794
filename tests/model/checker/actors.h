/* The simulated threads that run a scenario's scripts. */
#pragma once

#include "tests/model/checker/scenarios.h"

/* Creates the mutexes, and a thread for each script. Call it after machine_begin. */
void actors_spawn(const struct lock *lock, const struct scenario *scenario);

/* Creates one more thread, which checks that the mutexes are free. Call it once the others have
 * finished. */
void actors_spawn_last(void);

/* Lock and unlock the first mutex. A condition wait uses these to release it and take it again. */
void actors_lock(void);
void actors_unlock(bool will_lock_again);
