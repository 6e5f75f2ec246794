/* Ends every process that a run started when the run ends, even if lockshim gets a signal. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Holds back the signals that would end or stop us. Returns false after a message. */
bool guard_begin(void);

/* Readable when a child has ended or a held signal has come. */
int guard_descriptor(void);

/* The next held signal other than SIGCHLD, or 0 if none has come. */
int guard_take_signal(void);

/* As fork. The child leads a process group, dies with us, and has the signals we started with. */
pid_t guard_fork(void);

/* Kills the child's group and any descendant that has left it. Returns the child's wait status. */
int guard_finish(pid_t child);

/* Whether the shell left us this child, which is no part of any run. */
bool guard_is_inherited(pid_t child);

/* Stops us as Ctrl-Z would have, and returns once we are continued. */
void guard_suspend(void);

/* Lets signals through again. */
void guard_end(void);
