/* Schedules the machine's threads by virtual time, with the costs of model.h. */
#pragma once

#include "tests/model/machine/machine.h"

struct timing_config {
    enum machine_waiting waiting; /* MACHINE_SLEEP or MACHINE_WATCH */
    uint64_t seed;
    unsigned nodes;   /* 1, 2 or 4; zero means NODES */
    unsigned wake_ns; /* zero means WAKE_LATENCY_NS */
};

struct futex_counts {
    uint64_t waits, sleeps; /* wait calls, and those that went to sleep */
    uint64_t wakes, woken;  /* wake calls, and the sleeps that they ended */
    uint64_t timeouts;
};

/* These are incremented only under MACHINE_SLEEP. A caller may reset them. */
extern struct futex_counts timing_futex;

/* Call this instead of machine_begin. */
void timing_begin(const struct timing_config *config);

/* Call this instead of machine_spawn. Each thread gets its own CPU, and threads are assigned to the
 * nodes in rotation. */
void timing_spawn(void (*body)(void *), void *argument, uint64_t start);

/* Runs every action that is due before `end`. Returns false if no thread can ever act again. */
bool timing_run_until(uint64_t end);

unsigned timing_node_of(unsigned thread);

/* A clock that stops while the thread sleeps in the kernel, until it runs again after its wake-up.
 * Only differences have a meaning. `now` must not be before the thread's last sleep began. */
uint64_t timing_cpu_time(unsigned thread, uint64_t now);

/* Returns the number of steps since timing_begin. */
uint64_t timing_steps(void);
