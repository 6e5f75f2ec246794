/* Threads that share one read-write lock on the timed machine. */
#pragma once

#include "bench/simulated/scale/timing.h"

enum reads_lock { READS_GLIBC, READS_BIASED };

struct reads_simulation {
    enum reads_lock lock;
    unsigned threads;
    unsigned period; /* mean acquisitions per write; zero for no writes */
    struct timing_config machine;
};

struct reads_result {
    double per_microsecond;
    double transfers; /* cache line transfers per acquisition */
    bool sound;       /* writers had exclusion, and there was no deadlock */
};

enum { READS_INSIDE_NS = 100, READS_OUTSIDE_NS = 400 };

struct reads_result reads_run(const struct reads_simulation *simulation);
