/* Whether a control group rations this process's CPU time. */
#pragma once

#include "locks/platform/cpu.h"

/* It may use less than two CPUs, so a spinner spends time that the holder needs. */
extern INTERNAL bool quota_is_tight;

/* From a file like /proc/self/cgroup, and a folder like /sys/fs/cgroup. The process's own group
 * counts, and each that it can see above that. */
void quota_read(const char *groups_file, const char *folder);
