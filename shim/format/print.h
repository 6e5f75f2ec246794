/* Turns a process's entries into the lines of a report file: in the library at exit, and in the
 * command for a live file. It trusts nothing in them, and takes time in proportion to their size.
 */
#pragma once

#include "shim/format/entries.h"
#include "shim/text.h"

#include <stddef.h>

enum { REPORT_FORMAT = 1 };

enum process_state { PROCESS_EXITED, PROCESS_RUNNING, PROCESS_DIED };

/* `units` counts from the first block's label. Nothing may change them meanwhile. `scratch` has
 * room for one number a unit. Waits that are under way count up to the process's `seen`, or to
 * `alive_at` if that is later.
 *
 * Returns false if there is no sound process entry. If the text does not fit, its `length` is
 * enough room for another try. */
bool print_entries(struct text *text, const void *entries, size_t units, uint32_t *scratch,
                   enum process_state state, uint64_t alive_at);
