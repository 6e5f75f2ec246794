/* Distributed shared memory: each byte lies with one process, or with none. */
#pragma once

#include "tests/model/machine/machine.h"

void homes_forget(void);

/* Takes note of MACHINE_HOME and MACHINE_TAKE. Process p, counting from zero, has identity p + 1.
 */
void homes_learn(const struct machine_event *event);

bool homes_is_remote(const struct machine_event *access);
