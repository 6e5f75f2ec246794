/* Polls a run's processes to check that the one that does the work has loaded the library. A script
 * or a launcher may load the library and then start a program that is static or setuid, or that
 * gets another environment. */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdbool.h>

/* Starts as all-zero. */
struct load_check {
    bool loaded_with_threads; /* a process with several threads had the library */
    char *missed;             /* the name of a process that ran without it, or NULL */
    struct vector suspects;   /* the ids of the processes that lacked it at the last poll */
};

/* Polls every descendant process that guard.h would end. */
void load_check_poll(struct load_check *check);

/* Returns the name of a process that ran without the library. Returns NULL if there was none, or if
 * some multithreaded process did load the library. */
const char *load_check_missed(const struct load_check *check);

void load_check_clear(struct load_check *check);
