/* Turns one process of a live file into the lines that it would have written. */
#pragma once

#include "shim/cli/read/live/file.h"

struct live_lines {
    char *text;          /* to be freed; NULL if there is nothing to show */
    const char *problem; /* NULL if there is none; `text` may still have the rest */
    bool exited;
};

/* If the process has died, `alive_at` is the last time on our monotonic clock at which it was known
 * to be alive, or 0 if unknown. */
struct live_lines live_lines(const struct live_file *file, const struct live_process *process,
                             uint64_t alive_at);

/* Returns the process's start as Unix time in nanoseconds, or 0 if unknown. */
uint64_t live_started(const struct live_file *file, const struct live_process *process);

/* Returns the clock's time in nanoseconds. */
uint64_t read_clock(clockid_t clock);
