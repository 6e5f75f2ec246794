/* Finds the threads that can never stop waiting. */
#pragma once

#include "shim/cli/model/model.h"

/* Fills `report->deadlocks`, once its waits are linked. */
void deadlocks_find(struct report *report);
