/* Turns a process's entries into the lines of a report file. The library does this at exit, and the
 * command does it for a live file. The entries may be corrupt, and the time taken is linear in
 * their size. */
#pragma once

#include "shim/format/entries.h"
#include "shim/text.h"

#include <stddef.h>

enum { REPORT_FORMAT = 1 };

enum process_state { PROCESS_EXITED, PROCESS_RUNNING, PROCESS_DIED };

/* `entries` starts at the first block's label, is `units` long, and must not change during the
 * call. `scratch` has room for one number per unit. Waits in progress are counted up to the
 * process's `seen`, or to `alive_at` if that is later.
 *
 * Returns false if there is no valid process entry. If the text overflows, its `length` is enough
 * room for another try. */
bool print_entries(struct text *text, const void *entries, size_t units, uint32_t *scratch,
                   enum process_state state, uint64_t alive_at);
