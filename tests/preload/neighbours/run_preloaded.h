/* Runs a program with other libraries beside ours. */
#pragma once

#include "tests/preload/preload.h"

/* `hybrid`, `glibc` and a queue lock, each with and without a report. */
enum { SETTINGS = 6 };
struct setting setting_at(int index);

/* `preload` is the whole value of LD_PRELOAD. Fails the test unless the program exits with 0, the
 * library confirms the lock, and any requested report is written. Returns the other lines of
 * stderr. */
const char *run_with_preloads(struct setting setting, const char *preload, const char *const *argv);

/* Returns the total acquisitions of the last run's processes. */
long long acquisitions_reported(void);
