// Asks the kernel which futex call a thread of this process is blocked in.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct futex_call {
    uintptr_t word; // 0 if the thread is running, or in some other call
    bool timed;
};

struct futex_call futex_call_of(pid_t tid);
