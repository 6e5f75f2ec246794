/* The distributed shared memory (DSM) cost model. Each byte is local to at most one process, its
 * home, and is remote to all the others. */
#pragma once

#include "tests/model/machine/machine.h"

void homes_forget(void);

/* Learns homes from MACHINE_HOME and MACHINE_TAKE events. Process p, counting from zero, has
 * identity p + 1. */
void homes_learn(const struct machine_event *event);

bool homes_is_remote(const struct machine_event *access);
