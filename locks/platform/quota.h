/* Whether a control group limits this process's CPU time. */
#pragma once

#include "locks/platform/cpu.h"

/* True if the quota is under two CPUs, so a spinner spends time that the holder needs. */
extern INTERNAL bool quota_is_tight;

/* Sets quota_is_tight from a file like /proc/self/cgroup and a folder like /sys/fs/cgroup. It
 * checks the process's own group, and each visible ancestor. */
void quota_read(const char *groups_file, const char *folder);
