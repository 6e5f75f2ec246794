/* Turns one process of a live file into the lines that it would have written. */
#pragma once

#include "shim/cli/read/live/file.h"

struct live_lines {
    char *text;          /* to be freed; NULL if there is nothing to show */
    const char *problem; /* NULL if there is none; `text` may still have the rest */
    bool exited;
};

/* `alive_at`, unless 0, is a moment on our monotonic clock up to which a process that died is known
 * to have lived. */
struct live_lines live_lines(const struct live_file *file, const struct live_process *process,
                             uint64_t alive_at);

/* By the wall clock, or 0 if unknown. */
uint64_t live_started(const struct live_file *file, const struct live_process *process);

/* In nanoseconds. */
uint64_t read_clock(clockid_t clock);
