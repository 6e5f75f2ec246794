/* The command line. */
#pragma once

#include "bench/simulated/scale/loads.h"

/* An option that was not given is zero or NULL. */
struct options {
    const struct lock *versus;
    const struct load *load;
    unsigned threads, nodes, wake_ns, inside_ns, outside_ns;
    bool detail, rwlock, bare;
    uint64_t seed, most_steps; /* these two have defaults */
    char **names;              /* ends with NULL */
};

/* Exits on an invalid option, or after --help. */
struct options options_parse(int argc, char **argv);
