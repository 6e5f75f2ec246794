/* The file that the records are mapped from, so that they outlive a process that is killed. */
#pragma once

#include "shim/report/records.h"

/* Zeroed records: in a file if that can be done safely, or else in memory; NULL if neither. A
 * forked child does not inherit them. */
struct records *live_create(const struct process_record *process);

/* For a forked child: puts empty memory where the parent's records were. If a signal handler
 * forked, the lock call that it interrupted still points there. */
void live_stand_in(void);

/* Gives the file the name that readers look for, once its header is written. */
void live_publish(void);

void live_remove(void);
