/* Our own copy of libunwind, which scripts/embed-libunwind puts among the library's code. The
 * program cannot share it, it is the version whose header we were built with, and it can make no
 * system call but mmap. It takes no locks, so use it on one thread at a time. */
#pragma once

#include <stdbool.h>

/* Must come before any `unw_` function. Returns false if the kernel refuses. */
bool libunwind_load(void);
