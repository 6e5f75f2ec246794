/* Polls a run's processes to check that the one that does the work has loaded the library. A script
 * or a launcher may load the library and then start a program that is static or setuid, or that
 * gets another environment. */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdbool.h>

/* All-zero has seen nothing. */
struct reach {
    bool reached_threads;   /* a process with several threads had the library */
    char *missed;           /* the name of one that ran without it, or NULL */
    struct vector suspects; /* the ids of those that lacked it at the last poll */
};

/* Polls every descendant process that guard.h would end. */
void reach_poll(struct reach *reach);

/* The name of a process that ran without the library, unless threads ran with it; or NULL. */
const char *reach_missed(const struct reach *reach);

void reach_clear(struct reach *reach);
