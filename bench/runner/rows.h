/* The workloads that the benchmark times. Each is one row of its tables. */
#pragma once

#include <stdbool.h>

enum row_kind {
    SHAPE,    /* bench/workloads/shapes/workload */
    CLIENT,   /* a program in bench/workloads/clients */
    WORKLOAD, /* a program in bench/workloads/cliffs or patterns */
    PROGRAM,  /* an installed program, timed from start to exit */
    LOW_RATE, /* bench/workloads/shapes/low_rate */
};

enum surroundings { IDLE_MACHINE, ONE_CPU, BUSY_NEIGHBOUR };

struct row {
    const char *name;
    enum row_kind kind;
    const char *what; /* the shape, the client, or a workload's or program's command line */
    int threads;
    bool per_cpu; /* `threads` is for each CPU */
    /* the client's threads depend on each other, so it cannot run as separate processes */
    bool cooperative;
    /* the row needs what the peers lack: a mutex type, a timed lock or a recursive read */
    bool no_peers;
    /* The number of locks, and the steps of work inside and outside the critical section. */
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

/* The groups in the order of printing. The list ends with a NULL name. */
extern const struct group groups[];
