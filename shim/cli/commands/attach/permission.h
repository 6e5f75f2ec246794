/* Whether we may sample a process, and what is missing if we may not. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Returns false after a message that gives the cause, and a remedy if there is one. */
bool permission_check(pid_t pid);
