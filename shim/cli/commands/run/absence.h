/* Works out why a run left no report. */
#pragma once

#include "shim/cli/commands/run/child.h"
#include "shim/cli/commands/run/recording.h"

/* After recording_collect. The cause is to be freed. It is NULL if the report `is_elsewhere`, since
 * it was then written, or the library has complained. */
char *absence_cause(const struct recording *recording, const char *program, struct ending ending);
