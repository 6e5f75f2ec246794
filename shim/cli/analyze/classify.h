/* Sorts a report's sleeps into locks and other waits. verdicts_of describes `cache`. */
#pragma once

#include "shim/cli/analyze/resolve.h"

/* Turns the semaphores that only serve to join a thread into idle sleeps. Call it after
 * waits_link. */
void classify_joins(struct report *report, struct map *cache, symbol_resolver *resolve);

/* Adds rows to `report->mutexes`, and fills `report->other_waits`. The figures must be final. */
void classify_sleeps(struct report *report, struct map *cache, symbol_resolver *resolve);
