/* Whether the program calls any lock that lockshim replaces. */
#pragma once

#include <stdbool.h>

/* True if the report at `path` has processes, and none of them made a lock call. A process that
 * never waits and then ends by _exit or a signal leaves no lines, so an empty report proves
 * nothing.
 */
bool report_shows_no_lock_call(char *path);
