/* Which CPUs and memory belong together. A "domain" is a NUMA node that has CPUs, numbered from
 * zero without gaps, whatever numbers the kernel uses. */
#pragma once

#include "locks/platform/cpu.h"

#include <stdbool.h>

/* Further nodes share the domains of the first ones; further CPUs count as domain 0. */
enum { NUMA_MAX_DOMAINS = 64, NUMA_MAX_CPUS = 8192 };

struct topology {
    unsigned domains; /* 1 if the kernel does not say */
    bool known;
    uint16_t node_of_domain[NUMA_MAX_DOMAINS], cpus_of_domain[NUMA_MAX_DOMAINS];
    uint8_t domain_of_cpu[NUMA_MAX_CPUS];
};

extern INTERNAL struct topology topology;

/* Fills `topology` from a folder laid out like /sys/devices/system/node. */
void numa_read(const char *folder);

/* Asks that untouched pages come from `domain`. Returns false if the kernel refuses. */
bool numa_bind(void *pages, size_t size, unsigned domain);

static inline unsigned numa_domain_of(int cpu)
{
    return (unsigned)cpu < NUMA_MAX_CPUS ? topology.domain_of_cpu[cpu] : 0;
}

static inline unsigned numa_domain(void)
{
    return topology.domains > 1 ? numa_domain_of(cpu_current()) : 0;
}
