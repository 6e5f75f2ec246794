/* The workload's shapes that use read-write locks. */
#pragma once

#include "bench/workloads/shapes/workload.h"

/* Each entry has the name, the acquisitions per write (zero for no writes), and a variation. */
#define RWLOCK_SHAPES(X)                                                                           \
    X(rw_0, 0, PLAIN)                                                                              \
    X(rw_1, 1, PLAIN)                                                                              \
    X(rw_2, 2, PLAIN)                                                                              \
    X(rw_10, 10, PLAIN)                                                                            \
    X(rw_100, 100, PLAIN)                                                                          \
    X(rw_1000, 1000, PLAIN)                                                                        \
    X(rw_twice, 30, READS_TWICE)                                                                   \
    X(rw_brief, 0, BRIEF)

#define X(name, period, twist) void run_##name(struct worker *self);
RWLOCK_SHAPES(X)
#undef X
