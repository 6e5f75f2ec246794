#include "locks/memory/numa.h"

#include "locks/platform/kernel.h"

#include <limits.h>
#include <linux/mempolicy.h>
#include <string.h>

enum { MAX_NODES = 1024, LONG_BITS = sizeof(long) * CHAR_BIT };

struct topology topology;

/* Walks a list such as "0-3,8". */
struct ranges {
    const char *rest;
    unsigned next, end;
};

static unsigned take_number(const char **text)
{
    unsigned number = 0;
    for (; **text >= '0' && **text <= '9'; ++*text)
        number = number * 10 + (unsigned)(**text - '0');
    return number;
}

static bool next_in(struct ranges *ranges, unsigned limit, unsigned *number)
{
    if (ranges->next == ranges->end) {
        if (*ranges->rest < '0' || *ranges->rest > '9')
            return false;
        ranges->next = take_number(&ranges->rest);
        ranges->end = ranges->next + 1;
        if (*ranges->rest == '-') {
            ranges->rest++;
            ranges->end = take_number(&ranges->rest) + 1;
        }
        ranges->rest += *ranges->rest == ',';
    }
    *number = ranges->next++;
    return *number < limit;
}

static char *put_number(char *out, unsigned number)
{
    unsigned scale = 1;
    while (number / scale >= 10)
        scale *= 10;
    for (; scale; scale /= 10)
        *out++ = (char)('0' + number / scale % 10);
    return out;
}

/* Returns whether the node has any CPU. */
static bool claim_cpus(const char *list, unsigned domain)
{
    struct ranges cpus = {.rest = list};
    bool any = false;
    for (unsigned cpu; next_in(&cpus, NUMA_MAX_CPUS, &cpu); any = true) {
        topology.domain_of_cpu[cpu] = (uint8_t)domain;
        topology.cpus_of_domain[domain]++;
    }
    return any;
}

void numa_read(const char *folder)
{
    /* Static, since the first lock call may come on a tiny stack. */
    static char path[PATH_MAX], online[1024], cpus[4 * NUMA_MAX_CPUS];
    char *name = stpcpy(path, folder);
    strcpy(name, "/online");
    kernel_read_file(path, online, sizeof online);

    unsigned found = 0;
    struct ranges nodes = {.rest = online};
    for (unsigned node; next_in(&nodes, MAX_NODES, &node);) {
        strcpy(put_number(stpcpy(name, "/node"), node), "/cpulist");
        kernel_read_file(path, cpus, sizeof cpus);
        if (!claim_cpus(cpus, found % NUMA_MAX_DOMAINS))
            continue;
        if (found < NUMA_MAX_DOMAINS)
            topology.node_of_domain[found] = (uint16_t)node;
        found++;
    }
    topology.known = found > 0;
    topology.domains = !found ? 1 : found < NUMA_MAX_DOMAINS ? found : NUMA_MAX_DOMAINS;
}

bool numa_bind(void *pages, size_t size, unsigned domain)
{
    unsigned long mask[MAX_NODES / LONG_BITS] = {0};
    unsigned node = topology.node_of_domain[domain];
    mask[node / LONG_BITS] = 1UL << node % LONG_BITS;
    /* Preferred, not bound: a full node must not get the program killed. */
    return KERNEL(mbind, pages, size, MPOL_PREFERRED, mask, MAX_NODES + 1, 0) == 0;
}
