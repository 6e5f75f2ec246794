/* Lets the report follow a thread's wait without any lock knowing of it. */
#pragma once

#include "locks/platform/cpu.h"

struct watch {
    uint32_t sleeps; /* in the kernel, on a lock */
    /* If set, cleared and then called when the wait turns out not to be a brief one, and before a
     * sleep. It may set itself again. */
    void (*lasting)(void *argument);
    void *argument;
    uint64_t lasting_from; /* on clock_ns, for waits that read it */
};

extern INTERNAL THREAD_LOCAL struct watch watch;
