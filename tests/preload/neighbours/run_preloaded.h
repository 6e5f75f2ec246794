/* Runs a program with other libraries beside ours. */
#pragma once

#include "tests/preload/preload.h"

/* `hybrid`, `glibc` and a queue lock, each with and without a report. */
enum { SETTINGS = 6 };
struct setting setting_at(int index);

/* `preload` is all of LD_PRELOAD. Fails the test unless the program exits with 0, and the library
 * confirms the lock and, if asked, reports. Returns the library's other lines. */
const char *run_with_preloads(struct setting setting, const char *preload, const char *const *argv);

/* By the last run's processes, together. */
long long acquisitions_reported(void);
