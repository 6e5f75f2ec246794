/* The cache-coherent (CC) cost model. Caches are write-through and write-invalidate, never fill up,
 * and have no false sharing. */
#pragma once

#include "tests/model/machine/machine.h"

void caches_forget(void);

/* Applies an access, and returns whether it was remote. A load is local if the process has a copy
 * that no other process has overwritten. Every other access is remote. A failed update invalidates
 * nothing. */
bool caches_access(const struct machine_event *access);
