/* Ends every process that a run started when the run ends, even if lockshim gets a signal. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Blocks the signals that would end or stop us. Returns false after a message. */
bool guard_begin(void);

/* Returns a descriptor that is readable when a child has ended or a blocked signal is pending. */
int guard_descriptor(void);

/* Returns the next pending signal other than SIGCHLD, or 0 if there is none. */
int guard_take_signal(void);

/* Like fork, but the child leads a process group, is killed if we die, and gets the signal mask
 * that we inherited. */
pid_t guard_fork(void);

/* Kills the child's group and any descendant that has left it. Returns the child's wait status. */
int guard_finish(pid_t child);

/* Whether we inherited this child from the shell. Such a child is not part of any run. */
bool guard_is_inherited(pid_t child);

/* Stops us as Ctrl-Z would have, and returns once we are continued. */
void guard_suspend(void);

/* Discards the pending signals, and restores the signal mask. */
void guard_end(void);
