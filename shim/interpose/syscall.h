/* What start-up sets for the wrapper of syscall(). */
#pragma once

#include "locks/platform/cpu.h"

typedef long syscall_function(long number, long a, long b, long c, long d, long e, long f);

extern INTERNAL syscall_function *_Atomic syscall_in_libc;
extern INTERNAL _Atomic bool syscall_watches_futexes;
