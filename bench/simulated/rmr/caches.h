/* Coherent caches: write-through, write-invalidate and never full, with no false sharing. */
#pragma once

#include "tests/model/machine/machine.h"

void caches_forget(void);

/* Applies an access, and says whether it was remote. A load is, unless the process has a copy that
 * no other has overwritten; anything else always is. A failed update invalidates nothing. */
bool caches_access(const struct machine_event *access);
