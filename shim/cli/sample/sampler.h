/* Samples processes from outside, through /proc, to find where their threads sleep. It needs no
 * preload, and never stops, signals or writes to a process. */
#pragma once

#include "shim/cli/sample/subject.h"

/* To initialise it, set `beside_library` and zero the rest. */
struct sampler {
    /* Set this if the program has the library preloaded. The sampler then follows descendants, and
     * omits the sleeps that the library records. */
    bool beside_library;

    struct code_cache cache;
    struct vector subjects; /* every process seen so far, in order of discovery */
    struct vector living;
    uint64_t paid_until;      /* a leaky bucket for CPU time: the time at which it will be empty */
    uint64_t children_due_at; /* when descendants are next looked for */
    unsigned seed;
};

enum { SAMPLE_PERIOD_NS = 10000000 };

/* Returns false, with errno set, if there is no such process. */
bool sampler_add(struct sampler *sampler, pid_t pid);

/* Samples every process once. Returns how many nanoseconds to pause before the next round. */
uint64_t sampler_round(struct sampler *sampler);

/* After this, the subjects can be printed. */
void sampler_end(struct sampler *sampler);

void sampler_clear(struct sampler *sampler);
