/* One sampled process, from when it is first seen until it ends or executes another program. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/sample/sleeps.h"

enum { AUXV_WORDS = 128 };

/* Times that do not say otherwise are on the monotonic clock. */
struct subject {
    pid_t pid;
    pid_t inner_pid; /* as its own pid namespace, and so the library, numbers it */
    char *program;
    bool program_is_exact;   /* it is the name that the library gives, and not a thread's name */
    struct code *executable; /* NULL unless it has had a sleep */
    uint64_t entry;          /* an address in that */
    unsigned cpus;
    bool skips_recorded; /* it leaves out the sleeps that the library records */
    bool is_32_bit;      /* it is a 32-bit program, whose system calls have other numbers */
    bool ended;          /* it is no longer sampled */
    bool outlived;       /* it was still there when sampling stopped */

    uint64_t began, began_unix_ns;             /* the start of the time that the samples cover */
    uint64_t earliest_unix_ns, latest_unix_ns; /* the program ran only between these */
    uint64_t first_seen_unix_ns;
    uint64_t sampled_at, rounds;
    uint64_t cpu_before_ns, cpu_ns; /* the process's CPU time at `began`, and since then */
    struct process_time time;
    struct sleep_table sleeps;

    /* Only until it has ended. */
    struct memory memory;
    struct vector threads; /* of struct sampled_thread, by id */
    uint64_t *auxv;        /* AUXV_WORDS of them, which differ after an exec; or NULL */
    bool is_refused;       /* in the latest round */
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
