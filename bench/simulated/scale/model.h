/* The simulated machine's shape and costs. They are round figures of the order found in servers
 * with several sockets, and were measured on none. docs/scale.md repeats them. */
#pragma once

/* A run may share the CPUs among 1 or 2 nodes instead. */
enum { NODES = 4, CPUS = 256 };

enum {
    HIT_NS = 2,
    SAME_NODE_NS = 40,
    CROSS_NODE_NS = 200,
    /* A CPU keeps a fetched line at least this long. Otherwise a store straight after a swap would
     * miss too. */
    STAY_NS = 15,
    ATOMIC_NS = 8, /* a fence, or what a read-modify-write adds to its access */

    /* What the system calls cost their callers, even if nobody sleeps or is woken. */
    PARK_NS = 500,
    UNPARK_NS = 1000,
    /* From the end of a sleep to the sleeper's next step. */
    WAKE_LATENCY_NS = 5000,
    SLOW_WAKE_LATENCY_NS = 50000, /* as from a deep idle state, or in a virtual machine */
    MEMBARRIER_NS = 10000,
};

static inline unsigned node_of_cpu(unsigned cpu, unsigned nodes)
{
    return cpu * nodes / CPUS;
}
