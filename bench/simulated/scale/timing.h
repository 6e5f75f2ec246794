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
    uint64_t waits, sleeps; /* calls, and those that found the word unchanged */
    uint64_t wakes, woken;  /* calls, and the sleeps that they ended */
    uint64_t timeouts;
};

/* Counts upwards, and only under MACHINE_SLEEP; the reader may clear it. */
extern struct futex_counts timing_futex;

/* In place of machine_begin. */
void timing_begin(const struct timing_config *config);

/* In place of machine_spawn. Each thread gets a CPU of its own, on each node in turn. */
void timing_spawn(void (*body)(void *), void *argument, uint64_t start);

/* Does all that is due before `end`. Returns false if nothing will ever be due again. */
bool timing_run_until(uint64_t end);

unsigned timing_node_of(unsigned thread);

/* A clock that stops while the thread sleeps in the kernel, until it runs again after its wake-up.
 * Only differences have a meaning. `now` must not be before the thread's last sleep began. */
uint64_t timing_cpu_time(unsigned thread, uint64_t now);

/* Since timing_begin. */
uint64_t timing_steps(void);
