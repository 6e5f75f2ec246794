/* The names of the report file and of the live files beside it, and whether they can still be used.
 * The functions that return a name share one buffer, so only one thread at a time may call them. */
#pragma once

#include "shim/text.h"

/* `pattern` must stay valid. A relative path is resolved against the current working directory. */
void paths_start(const char *pattern);

/* Each gives NULL if the name is too long. */
const char *path_of_report(void);
const char *path_of_spare(void);
const char *path_of_live(void);
const char *path_of_folder(void);

/* Switches to FILE.user-UID.spare, for when FILE.spare belongs to another user or version. */
void paths_use_own_spare(void);

/* After this, the process and its children make only the system calls that the report needs. */
void paths_enter_sandbox(void);
bool paths_in_sandbox(void);

/* Returns zero if files may be opened by these names, or else the cause. */
int paths_why_unusable(void);

/* Causes that have no error number. */
enum {
    CAUSE_ROOT = -1,
    CAUSE_SANDBOX = -2,
    CAUSE_LOW_DISK = -3,
    CAUSE_SPARE_FULL = -4,
    CAUSE_CLOSED = -5
};

/* Prints `what`, the report's name and the cause, which is an errno value or one of the above. Any
 * thread may call this. */
void paths_warn(const char *what, int cause);
