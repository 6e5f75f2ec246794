/* Lets the recorder run during a thread's wait, without any lock knowing of it. */
#pragma once

#include "locks/platform/cpu.h"

struct watch {
    /* If set, it is called before each sleep, and once `due` has passed. It must leave `due` in the
     * future. A sleep is cut short at that time and resumed, which the lock does not notice. */
    void (*on_time)(void *argument, uint64_t now);
    void *argument;
    uint64_t due;    /* on clock_ns */
    uint32_t sleeps; /* how many times this thread has slept in the kernel on a lock */
};

extern INTERNAL THREAD_LOCAL struct watch watch;
