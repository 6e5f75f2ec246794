/* Reports in memory: what readers fill, symbols.h names, and formats print. A report owns all that
 * it points to, and holds each module, address and stack once, so pointers compare as identities.
 */
#pragma once

#include "shim/cli/report/counters.h"
#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <stdbool.h>
#include <stdint.h>

struct module {
    char *path, *build_id; /* build_id may be NULL */
    struct vector wanted;  /* of struct address: the work list of symbols.c and saved.c */
    bool unreadable;       /* symbols.c could not use its file */
};

/* What is unknown is NULL or 0. */
struct source {
    char *name, *file;
    unsigned line;
    bool inlined;
    bool wraps_lock; /* it only passes a lock call on: see wrappers.h */
    bool folded;     /* text and HTML leave it out: see plumbing.h */
};

/* Each stack repeats its frames' names, so huge ones would multiply the work. */
enum { SOURCES_MAX = 256, SOURCE_NAME_MAX = 8192 };

enum address_kind { RETURN_ADDRESS, DATA_ADDRESS };

struct address {
    struct module *module; /* NULL outside every module */
    uint64_t offset;
    enum address_kind kind;
    /* Of struct source, filled by symbols.h with at least one: the variable, or the function after
     * those that were inlined into it. */
    struct vector sources;
    char *variable; /* for data, its place in source terms, as `pools[2].guard`; or NULL */
    bool resolved;  /* symbols.c has dealt with it */
    bool saved;     /* its names came from the report file */
};

struct stack {
    uint64_t count, wait_ns;
    struct vector frames; /* of struct address, innermost first */
    size_t serial;        /* order of arrival, which breaks ties */
};

struct numa_node {
    uint64_t node, cpus;
};

struct lock_event {
    char *name;
    uint64_t count;
};

struct process {
    char *run, *program, *lock, *wait;
    char *state, *placement; /* NULL if unknown */
    uint64_t pid, elapsed_ns, acquired, cpus;
    uint64_t started_unix_ns; /* 0 in a file that has no times */
    bool barge, folded;
    struct vector nodes;         /* of struct numa_node */
    struct vector lock_counters; /* of struct lock_event */
    struct vector modules;       /* of struct module, as the process numbers them */
};

struct thread {
    struct process *process;
    char *name;
    uint64_t tid, waits, wait_ns;
};

/* Each list ends with NULL. */
extern const char *const mutex_types[], *const mutex_attributes[];

struct mutex {
    char *address;            /* in the first of `processes` */
    struct address *variable; /* NULL unless in static storage */
    struct address *held_at;  /* NULL unless threads are still waiting, and it is known */
    const char *type;         /* one of mutex_types, or NULL if unknown or mixed */
    unsigned attributes;      /* bit i stands for mutex_attributes[i] */
    struct vector processes;  /* of struct process; never empty */
    struct counters counters;
    struct vector waiters, holders; /* of struct stack */
    size_t members;                 /* more than 1 if the row is a group */
    char *distinction;              /* ends its name, if another row would have the same; or NULL */
    uint64_t score;                 /* what view.c last sorted by */
    size_t serial;
};

/* Which processes are read. All-zero takes every one. */
struct selection {
    uint64_t since_unix_ns;
};

/* All-zero is empty. */
struct report {
    struct selection selection;
    struct vector passed_over; /* of struct process: those that it did not select */
    struct vector processes, threads, modules, addresses;
    struct vector rows;              /* of struct mutex: all that were read */
    struct vector mutexes;           /* those of `rows` that are shown */
    size_t filtered_out, past_limit; /* how many are not, and why */
    struct map process_index, mutex_index, module_index, address_index, stack_index, member_index;
    struct map wrappers; /* the names that wrappers.c has learned */
    bool wrappers_learned;
};

/* NULL if there is none. */
struct process *report_find_process(struct report *report, const char *run, uint64_t pid);
struct process *report_add_process(struct report *report, const char *run, uint64_t pid);

/* Keeps the process that was added last, and returns true, only if the selection takes it. */
bool report_select_process(struct report *report);

struct module *report_module(struct report *report, const char *path, const char *build_id);
struct address *report_address(struct report *report, struct module *module, uint64_t offset,
                               enum address_kind kind);

/* Adds to the row of the same variable in other processes that ran the same lock, or else to a new
 * row. */
struct mutex *report_add_mutex(struct report *report, struct process *process, const char *address,
                               struct address *variable, const struct counters *counters);

/* Adds to `stacks`, a mutex's waiters or holders. Takes `stack.frames` over. */
void report_add_stack(struct report *report, struct vector *stacks, struct stack stack);

/* Adds the figures, stacks and processes of `part` to `group`. */
void report_merge_mutex(struct report *report, struct mutex *group, const struct mutex *part);

/* Whether this is the row that stands for all the mutexes that the recorder had no room for. */
bool mutex_is_overflow(const struct mutex *mutex);

void report_clear(struct report *report);

void address_clear_names(struct address *address);

/* Copies `name` and `file`, up to SOURCE_NAME_MAX bytes of each. */
void address_add_source(struct address *address, const char *name, const char *file, unsigned line,
                        bool inlined);

/* For comparison functions. */
static inline int ascending(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}
