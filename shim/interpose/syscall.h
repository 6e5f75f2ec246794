/* What the wrapper of syscall() shares with start-up, and with the wrapper of prctl. */
#pragma once

#include "locks/platform/cpu.h"

#include <errno.h>

typedef long syscall_function(long number, long a, long b, long c, long d, long e, long f);

extern INTERNAL syscall_function *_Atomic syscall_in_libc;
extern INTERNAL _Atomic bool syscall_watches_futexes;

/* Converts the kernel's result to libc's form: -1 and errno for a failure. */
static inline long with_errno(long result)
{
    if ((unsigned long)result < -4095UL)
        return result;
    errno = (int)-result;
    return -1;
}
