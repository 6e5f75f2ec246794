/* Works out why a run left no report. */
#pragma once

#include "shim/cli/commands/run/child.h"
#include "shim/cli/commands/run/recording.h"

/* Call it after recording_collect. The caller frees the cause. The cause is NULL if the report
 * `is_inaccessible`, because the library has then either written it or printed an error. */
char *missing_report_cause(const struct recording *recording, const char *program,
                           struct ending ending);
