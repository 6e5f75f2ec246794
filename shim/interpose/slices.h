/* Lets the report follow a wait that happens inside glibc. */
#pragma once

#include <time.h>

/* A lock call of glibc's. `at` is NULL for no deadline. */
typedef int glibc_wait(void *lock, clockid_t clock, const struct timespec *at);

/* Makes that call as a series of timed ones, and tells the watcher between them. */
int wait_in_slices(glibc_wait *wait, void *lock, clockid_t clock, const struct timespec *at);
