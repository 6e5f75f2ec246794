/* Loads a report from report files, live files and path patterns. */
#pragma once

#include "shim/cli/model/model.h"

enum load_result {
    LOAD_WHOLE,
    LOAD_PARTIAL, /* a live file was left out; the rest can be shown */
    LOAD_FAILED,  /* a report file was refused, or nothing was read */
};

/* Fills an empty `report` from `paths`, which end with NULL, and from the live files beside them.
 * Errors and warnings go through say(). Whatever the result, the caller clears the report. */
enum load_result report_load(struct report *report, char *const *paths);

/* Whether a report file is missing or empty, as it is until its first process ends. */
bool is_unwritten(const char *path);

/* What earlier readings of the same paths have covered. All-zero is nothing. */
struct follower {
    struct map ended; /* by process_key */
    struct map captured, by_path;
    struct vector progress;
};

/* As report_load, but without the processes that an earlier call saw end. Also fills the empty
 * `running` with a second copy of those that still run, to subtract from the next reading. */
enum load_result report_follow(struct follower *follower, struct report *report,
                               struct report *running, char *const *paths);

void follower_clear(struct follower *follower);
