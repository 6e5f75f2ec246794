/* The threads that act out a scenario's scripts. */
#pragma once

#include "tests/model/checker/scenarios.h"

/* After machine_begin: makes the mutexes, and a thread for each script. */
void actors_spawn(const struct lock *lock, const struct scenario *scenario);

/* Once those have finished: one more thread, which checks that they left the mutexes free. */
void actors_spawn_last(void);

/* The first mutex, for a thread whose passage lets go of it and takes it again. */
void actors_lock(void);
void actors_unlock(bool will_lock_again);
