/* Schedules the machine's threads by virtual time, with the costs of model.h. */
#pragma once

#include "tests/machine/machine.h"

/* In place of machine_begin. `waiting` is MACHINE_SLEEP or MACHINE_WATCH. */
void timing_begin(enum machine_waiting waiting, uint64_t seed);

/* In place of machine_spawn. Each thread gets a CPU of its own, on each node in turn. */
void timing_spawn(void (*body)(void *), void *argument, uint64_t start);

/* Does all that is due before `end`. Returns false if nothing will ever be due again. */
bool timing_run_until(uint64_t end);

/* Since timing_begin. */
uint64_t timing_steps(void);
