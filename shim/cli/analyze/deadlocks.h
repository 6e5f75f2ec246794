/* Finds the threads that can never stop waiting. */
#pragma once

#include "shim/cli/model/model.h"

/* Fills `report->deadlocks`, once its waits are linked. */
void deadlocks_find(struct report *report);

/* As "2 threads wait for each other". To be freed. */
char *deadlock_describe(const struct deadlock *deadlock);

/* Its word in JSON. */
const char *deadlock_kind_name(const struct deadlock *deadlock);
