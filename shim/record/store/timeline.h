/* Records the waiting in each time slice (shim/format/entries.h). `record` is a lock's record or a
 * sleep entry. */
#pragma once

#include "shim/record/store/entries.h"

void timeline_reset(void);

static inline uint32_t timeline_slice_at(uint64_t now)
{
    return slice_at(now - process_entry()->started);
}

void timeline_add_to_slice(entry_ref record, uint32_t slice, uint64_t wait_ns, uint32_t waits);

/* Shares one wait among the slices that it overlaps. */
void timeline_add_wait(entry_ref record, uint64_t began, uint64_t ended);
