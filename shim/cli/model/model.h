/* Reports in memory: what readers fill, symbols.h names, and formats print. A report owns all that
 * it points to, and holds each module, address and stack once, so pointers compare as identities.
 */
#pragma once

#include "shim/cli/model/counters.h"
#include "shim/cli/model/timeline.h"
#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <stdbool.h>
#include <stdint.h>

struct module {
    char *path, *build_id; /* build_id may be NULL */
    struct vector wanted;  /* of struct address: the work list of symbols.c and saved.c */
    bool unreadable;       /* symbols.c could not use its file */
    bool lacks_debug;      /* its file has no debug information, and none was found elsewhere */
    bool lacks_split_file; /* a .dwo file of it could not be read */
    bool sealed; /* it has saved names but no build id, so a later process may have run another
                    build */
};

/* What is unknown is NULL or 0. */
struct source {
    char *name, *file;
    unsigned line;
    bool inlined;
    bool wraps_lock; /* it only passes a lock call on: see wrappers.h */
    bool hidden;     /* text and HTML leave it out: see library_frames.h */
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

enum mode { MODE_NONE, MODE_READ, MODE_WRITE };

/* Whether a holder's stack is where it took the lock or where it released it. */
enum site { AT_NONE, AT_LOCK, AT_UNLOCK };

/* Their words in files, with NULL for none. */
extern const char *const mode_names[], *const site_names[];

enum accuracy {
    EXACT,
    SAMPLED, /* `wait_ns` is an estimate, and `count` a lower bound */
    SCALED,  /* both are estimates, as in a file that does not number its mutexes */
};

struct stack {
    uint64_t count, wait_ns;      /* after view_apply, these include the waits that are under way */
    uint64_t waiting, waiting_ns; /* the part of those two that is under way */
    uint64_t listed_ns;           /* the part of `wait_ns` that the mutex's `waits` account for */
    enum accuracy accuracy;
    enum mode mode;
    enum site at;
    bool cut;             /* it had outer frames that are not here */
    bool cited;           /* it is in the report's `cited` */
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

/* Where the time of a process's threads went, as the sampler saw it from outside. */
struct process_time {
    bool known;
    uint64_t running_ns, runnable_ns, asleep_ns;
    uint64_t futex_ns;          /* the part of `asleep_ns` in futex calls, whoever recorded it */
    uint64_t unplaced_ns;       /* the part of that which was left out for want of a stack */
    uint64_t threads;           /* the most at once */
    uint64_t busiest_thread_ns; /* the longest running time of one thread */
    uint64_t elapsed_ns;        /* how long the process was sampled */
    uint64_t refused_ns;        /* the part of that in which its sleeps could not be looked at */
    uint64_t sampled_hz;
};

struct process {
    char *run, *program, *lock, *wait;
    char *state, *placement, *rwlock; /* NULL if unknown */
    uint64_t pid, elapsed_ns, acquired, cpus;
    uint64_t started_unix_ns; /* 0 in a file that has no times */
    uint64_t unwatched_ns;    /* the time before `elapsed_ns`, which the figures leave out */
    uint64_t counted_ns;      /* the part of `elapsed_ns` that the counts and `thread_ns` cover */
    uint64_t thread_ns;
    uint64_t long_waits, long_wait_ns; /* of all that ended */
    uint64_t kept_waits, kept_wait_ns; /* of those that the report has */
    bool barge, folded;
    bool passed_over;
    bool sampled_only;           /* the library recorded nothing of it, so it has no counts */
    bool has_timelines;          /* otherwise only its long waits have times */
    bool lists_holds;            /* each of its waits that is under way has `holds` */
    bool estimated;              /* `acquired` and `thread_ns` are not exact */
    struct vector nodes;         /* of struct numa_node */
    struct vector lock_counters; /* of struct lock_event */
    struct vector modules;       /* of struct module, as the process numbers them */
    struct process_time time;
};

/* The sampler's lines for one of the library's processes. They may be read before that process is,
 * as when it still runs and is in a live file. */
struct samples {
    char *joins; /* the process's run */
    struct process_time time;
    struct vector modules; /* of struct module, as these lines number them */
    struct vector held;    /* the text of the lines that wait for the process */
    bool is_repeated;      /* its lines have been read already */
};

struct thread {
    struct process *process;
    char *name;
    uint64_t tid, waits, wait_ns;
    struct wait *waiting; /* NULL unless it still is */
    uint64_t waiting_ns;  /* the part of that wait that is within the report's time */
    bool estimated;       /* `waits` and `wait_ns` are not exact */
};

/* One side of a wait. */
struct party {
    uint64_t tid;          /* 0 if unknown */
    struct thread *thread; /* NULL if it has no line */
    struct stack *stack;   /* NULL if unknown */
    uint64_t stack_id;
};

/* A lock that a thread holds while it waits for another. */
struct hold {
    char *address;
    enum mode mode;
    struct party holder;
};

/* A long wait, or one that is still under way. Reading leaves the numbers by which its line refers
 * to others, and waits_link fills in the pointers. */
struct wait {
    struct process *process;
    struct mutex *mutex;
    const struct instance *instance;
    const char *address; /* of the mutex, in this process */
    uint64_t mutex_id;
    /* Since the report's `origin_unix_ns`, once linked. */
    uint64_t began_ns, holder_seen_ns, holder_since_ns;
    uint64_t wait_ns;
    uint64_t others_ns; /* the part of an ended wait that is put down to earlier holders */
    struct party waiter, holder;
    const struct wait *behind_writer; /* for a reader in a deadlock, the writer that keeps it out */
    struct vector holds;              /* of struct hold: the waiter's own */
    enum mode mode;
    enum site holder_at;
    bool under_way, timed, timed_out, holder_exited;
};

/* What a process calls one of its mutexes. */
struct instance {
    struct mutex *mutex;
    bool unlocked_by_others, stops_readers;
    char address[];
};

enum deadlock_kind { CYCLE, HOLDER_EXITED };

struct deadlock {
    enum deadlock_kind kind;
    struct vector waits; /* of struct wait; in a cycle, each awaits the thread of the next */
    size_t behind;       /* other threads that are stuck because these are */
};

/* Each list ends with NULL. */
extern const char *const mutex_types[], *const mutex_attributes[];

/* The `address` of a row that stands for the locks of a call site. */
#define NO_ADDRESS "unknown"

/* What it would be worth if nobody waited for a lock. */
struct gain {
    double factor;    /* how many times faster its process would run; 0 if unknown */
    bool lacks_cpus;  /* more CPUs would let it save at least twice the time */
    bool shares_cpus; /* its process left much of the CPUs' time to other programs */
};

struct mutex {
    char *address;            /* in the first of `processes` */
    struct address *variable; /* NULL unless in static storage */
    struct address *held_at;  /* NULL unless threads are still waiting, and it is known */
    const char *type;         /* one of mutex_types, or NULL if unknown or mixed */
    const char *library;      /* for a futex lock, the runtime that it belongs to, or NULL */
    const char *title;        /* the name that the table of runtimes gives it, or NULL */
    char *site;               /* what identifies a row with NO_ADDRESS; else NULL */
    unsigned attributes;      /* bit i stands for mutex_attributes[i] */
    struct vector processes;  /* of struct process; never empty */
    struct counters counters;
    struct counters *reads;         /* the readers' part; NULL unless it is a read-write lock */
    struct vector waiters, holders; /* of struct stack */
    struct vector waits;            /* of struct wait */
    struct timeline timeline;
    struct gain gain;
    bool unlocked_by_others, stops_readers; /* true if it is so for any of the row's locks */
    size_t members;                         /* more than 1 if the row is a group */
    struct vector parts;                    /* of struct mutex: the rows that a group sums */
    char *distinction; /* ends its name, if another row would have the same; or NULL */
    uint64_t score;    /* what view.c last sorted by */
    size_t serial;
};

/* Which processes are read. All-zero takes every one. */
struct selection {
    uint64_t since_unix_ns;
    bool running_only;
    struct report *earlier;  /* if not NULL, those that it passed over are passed over again */
    const struct map *ended; /* if not NULL, the processes to leave out, by process_key */
};

/* The time from `from_ns` up to `to_ns`, since the report's `origin_unix_ns`. All-zero is no span.
 */
struct span {
    uint64_t from_ns, to_ns;
};

/* All-zero is empty. */
struct report {
    struct selection selection;
    struct vector passed_over; /* of struct process: those that it did not select */
    struct vector processes, threads, modules, addresses;
    struct vector idle_threads;      /* no longer shown, but waits may point to them */
    struct vector rows;              /* of struct mutex: all that were read, and the groups */
    struct vector mutexes;           /* those of `rows` that are shown */
    size_t filtered_out, past_limit; /* how many are not, and why */
    const char *sorted_by;           /* the name of the sort key that ordered `mutexes` */
    struct vector waits, deadlocks, instances;
    struct vector sleeps;          /* of struct sleep */
    struct vector other_waits;     /* of struct other_wait, the longest first */
    struct vector findings;        /* of struct finding, in the order of `mutexes` */
    struct vector numbered_stacks; /* those that waits refer to */
    struct vector cited;           /* those of `numbered_stacks` that are shown */
    uint64_t origin_unix_ns;       /* when the first process started; 0 if none says */
    uint64_t wait_ns;              /* for all mutexes, shown or not */
    uint64_t other_wait_ns;        /* for all other waits, shown or not */
    uint64_t watched_ns;           /* if not 0, the figures are of that time alone */
    struct span span;              /* if there is one, they are of its waiting alone */
    bool lacks_lines;              /* some input is known to be damaged or missing */
    bool linked;
    struct map number_index, sleep_index;
    struct vector samples;
    struct map samples_by_own_key, samples_by_joined_key;
    struct map process_index, mutex_index, module_index, address_index, stack_index, member_index;
    struct map wrappers; /* the names that wrappers.c has learned */
    bool wrappers_learned;
};

/* What identifies a process in every reading. To be freed. */
char *process_key(const char *run, uint64_t pid);

/* NULL if there is none. */
struct process *report_find_process(struct report *report, const char *run, uint64_t pid);
struct process *report_add_process(struct report *report, const char *run, uint64_t pid);

/* Keeps the process that was added last, and returns true, only if the selection takes it. */
bool report_select_process(struct report *report);

struct module *report_module(struct report *report, const char *path, const char *build_id);
/* The same, even if it is sealed. */
struct module *report_latest_module(struct report *report, const char *path, const char *build_id);
struct address *report_address(struct report *report, struct module *module, uint64_t offset,
                               enum address_kind kind);

/* Adds to the row of the same variable in other processes that ran the same lock, or else to a new
 * row. `reads` is NULL but for a read-write lock. */
struct mutex *report_add_mutex(struct report *report, struct process *process, const char *address,
                               struct address *variable, const struct counters *counters,
                               const struct counters *reads);

/* An empty row of the type `futex`. report_add_figures must then give it a process. */
struct mutex *report_add_futex_lock(struct report *report, const char *address,
                                    struct address *variable);

/* Adds the counters, stacks, waits, timeline and processes of `part`. */
void report_add_figures(struct report *report, struct mutex *group, const struct mutex *part);

/* Adds to `stacks`, a mutex's waiters or holders. Takes `stack.frames` over. */
void report_add_stack(struct report *report, struct vector *stacks, struct stack stack);

/* The stack in `stacks` that has the frames, mode and site of `like`, or NULL. */
struct stack *report_find_stack(struct report *report, struct vector *stacks, struct stack *like);

/* With frames of its own, and no figures. */
struct stack stack_copy(const struct stack *stack);

void stack_add_figures(struct stack *total, const struct stack *part);

/* Where a process's struct instance, struct stack or struct thread of that number is kept. */
enum numbering { MUTEX_ID, STACK_ID, THREAD_ID };
void **report_numbered(struct report *report, const struct process *process, enum numbering kind,
                       uint64_t number);

void mutex_add_reads(struct mutex *mutex, const struct counters *reads);

/* With the wait that has not ended. */
uint64_t thread_total_wait(const struct thread *thread);

bool process_is_running(const struct process *process);

/* Adds a row with the figures, stacks, waits and processes of `parts`. Those stay as they are, so
 * that a wait or a deadlock still names its own lock. */
void report_add_group(struct report *report, const struct vector *parts);

/* Whether this is the row that stands for all the mutexes that the recorder had no room for. */
bool mutex_is_overflow(const struct mutex *mutex);

/* Stops showing the mutexes, stacks and threads that have no contention left in their figures. */
void report_drop_idle(struct report *report);

void stack_free(void *stack);
void mutex_clear(struct mutex *mutex);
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
