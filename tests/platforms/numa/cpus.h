/* Where a thread runs, as the kernel tells it and not as the library believes. */
#pragma once

#include "tests/fixtures/programs/check.h"

#include <sched.h>

/* Returns the CPU's node. */
static inline unsigned move_to(int cpu)
{
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    unsigned now, node;
    CHECK(sched_setaffinity(0, sizeof only, &only) == 0);
    CHECK(getcpu(&now, &node) == 0 && now == (unsigned)cpu);
    return node;
}

/* Lists the CPUs that this thread may use, and returns how many there are. */
static inline int allowed_cpus(int cpus[CPU_SETSIZE])
{
    cpu_set_t allowed;
    CHECK(sched_getaffinity(0, sizeof allowed, &allowed) == 0);
    int count = 0;
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &allowed))
            cpus[count++] = cpu;
    return count;
}
