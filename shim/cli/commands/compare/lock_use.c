#include "shim/cli/commands/compare/lock_use.h"

#include "shim/cli/read/load.h"
#include "shim/cli/support/message.h"

#include <stdlib.h>

bool report_shows_no_lock_call(char *path)
{
    /* The user never sees this file, so complaints about it would only confuse. */
    struct vector complaints = {0};
    struct report report = {0};
    say_into(&complaints);
    bool unused = report_load(&report, (char *[]){path, NULL}) == LOAD_WHOLE &&
                  report.processes.count > 0 && report.rows.count == 0;
    say_into(NULL);
    for (size_t i = 0; unused && i < report.processes.count; i++) {
        const struct process *process = report.processes.items[i];
        unused = process->acquired == 0 && process->thread_ns == 0;
    }
    report_clear(&report);
    vector_clear(&complaints, free);
    return unused;
}
