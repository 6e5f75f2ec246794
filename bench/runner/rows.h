/* The workloads that the benchmark times. Each is one row of its tables. */
#pragma once

#include <stdbool.h>

enum row_kind {
    SHAPE,    /* bench/workloads/shapes/workload */
    CLIENT,   /* one of bench/workloads/clients */
    WORKLOAD, /* one of bench/workloads */
    PROGRAM,  /* an installed program, timed from start to exit */
    GUEST,    /* bench/workloads/shapes/guest */
};

enum surroundings { IDLE_MACHINE, ONE_CPU, BUSY_NEIGHBOUR };

struct row {
    const char *name;
    enum row_kind kind;
    const char *what; /* the shape, the client, or a workload's or program's command line */
    int threads;
    bool per_cpu;     /* `threads` is for each CPU */
    bool cooperative; /* a client whose threads work for each other, so cannot run apart */
    bool no_peers;    /* it needs another type of mutex, a timed lock or a recursive read */
    int locks, inside, outside;
    enum surroundings surroundings;
    const char *prepare; /* a command line that makes the program's files; or NULL */
};

struct group {
    const char *name;
    const struct row *rows; /* ends with a NULL name */
    const char *unit;       /* of speed */
    bool by_default;
};

/* In the order of printing. Ends with a NULL name. */
extern const struct group groups[];
