/* Lets the recorder run during a wait that happens inside glibc. */
#pragma once

#include <time.h>

/* A lock call of glibc's. `at` is NULL for no deadline. */
typedef int glibc_wait(void *lock, clockid_t clock, const struct timespec *at);

/* Makes that call as a series of timed calls, and runs the recorder's callback between them. */
int wait_with_timed_sleeps(glibc_wait *wait, void *lock, clockid_t clock,
                           const struct timespec *at);
