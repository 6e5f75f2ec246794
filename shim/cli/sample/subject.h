/* One sampled process, from when it is first seen until it ends or executes another program. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/sample/sleeps.h"

enum { AUXV_WORDS = 128 };

/* Times that do not say otherwise are on the monotonic clock. */
struct subject {
    pid_t pid;
    pid_t inner_pid; /* its id in its own pid namespace, which is the id that the library records */
    char *program;
    bool program_is_exact;   /* `program` is the name that the library uses, not a thread's name */
    struct code *executable; /* NULL until a sleep has been sampled */
    uint64_t entry;          /* the entry point, which identifies the executable */
    unsigned cpus;
    bool skips_recorded; /* omit the sleeps that the library records */
    bool is_32_bit;      /* its system calls have other numbers, so it cannot be sampled */
    bool ended;          /* it is no longer sampled */
    bool outlived;       /* it was still there when sampling stopped */

    uint64_t began, began_unix_ns;             /* the start of the time that the samples cover */
    uint64_t earliest_unix_ns, latest_unix_ns; /* the program ran only between these */
    uint64_t first_seen_unix_ns;
    uint64_t sampled_at, rounds;
    uint64_t cpu_before_ns, cpu_ns; /* the process's CPU time at `began`, and since then */
    struct process_time time;
    struct sleep_table sleeps;

    /* These are valid only until subject_end. */
    struct memory memory;
    struct vector threads; /* of struct sampled_thread, by id */
    uint64_t *auxv;        /* the auxiliary vector, which changes at an exec; or NULL */
    bool is_refused;       /* /proc denied access in the latest round */
};

/* The samples will cover the time since the fork if `from_fork`, and otherwise from now. NULL, with
 * errno set, if there is no such process. */
struct subject *subject_open(struct code_cache *cache, pid_t pid, bool from_fork);

enum subject_state { SUBJECT_LIVES, SUBJECT_CALLED_EXEC, SUBJECT_ENDED };

/* Takes one sample of each thread. Adds its children's ids to `children`, unless that is NULL. */
enum subject_state subject_sample(struct subject *subject, struct vector *children);

/* Completes `time`, and frees what only sampling needs. */
void subject_end(struct subject *subject);

void subject_free(void *subject);
