/* A report in memory. read/ fills it, symbols/ names its addresses, analyze/ arranges it, and
 * formats/ prints it. A report owns all that it points to. It stores each module, address and stack
 * once, so they can be compared by pointer. */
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
    /* The report has saved names for this module, which has no build id. A later process may have
     * run another build, so it gets a new module. */
    bool sealed;
};

/* The function and source line of a return address, or the symbol of a data address. Unknown fields
 * are NULL or 0. */
struct source {
    char *name, *file;
    unsigned line;
    bool inlined;
    bool wraps_lock; /* it only passes a lock call on: see wrappers.h */
    bool hidden;     /* text and HTML leave it out: see library_frames.h */
};

/* Output repeats a frame's sources for every stack that has it, so their number and size are
 * limited. */
enum { SOURCES_MAX = 256, SOURCE_NAME_MAX = 8192 };

enum address_kind { RETURN_ADDRESS, DATA_ADDRESS };

struct address {
    struct module *module; /* NULL outside every module */
    uint64_t offset;
    enum address_kind kind;
    /* Of struct source; at least one after symbols_resolve. A data address has its variable. A
     * return address has the inlined functions, innermost first, and then the function that
     * contains them. */
    struct vector sources;
    char *variable; /* for data, a source expression such as `pools[2].guard`; or NULL */
    bool resolved;  /* symbols.c has dealt with it */
    bool saved;     /* its names came from the report file */
};

enum mode { MODE_NONE, MODE_READ, MODE_WRITE };

/* Whether a holder's stack is where it took the lock or where it released it. */
enum site { AT_NONE, AT_LOCK, AT_UNLOCK };

/* The names of modes and sites in report files. MODE_NONE and AT_NONE have NULL. */
extern const char *const mode_names[], *const site_names[];

enum accuracy {
    EXACT,
    SAMPLED, /* `wait_ns` is an estimate, and `count` a lower bound */
    SCALED,  /* both are estimates, as in a file that does not number its mutexes */
};

struct stack {
    uint64_t count, wait_ns;      /* after view_apply, these include the waits that are under way */
    uint64_t waiting, waiting_ns; /* the part of `count` and `wait_ns` that is under way */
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
    uint64_t unplaced_ns;       /* the part of `futex_ns` that had no usable stack */
    uint64_t threads;           /* the largest number of threads at one time */
    uint64_t busiest_thread_ns; /* the longest running time of one thread */
    uint64_t elapsed_ns;        /* how long the process was sampled */
    uint64_t refused_ns;        /* the part of `elapsed_ns` when the sampler was denied access */
    uint64_t sampled_hz;
};

struct process {
    char *run, *program, *lock, *wait;
    char *state, *placement, *rwlock, *version; /* NULL if unknown */
    uint64_t pid, elapsed_ns, acquired, cpus;
    uint64_t started_unix_ns; /* 0 in a file that has no times */
    uint64_t unwatched_ns;    /* the run time before the interval that the figures cover */
    uint64_t counted_ns;      /* the part of `elapsed_ns` that the counts and `thread_ns` cover */
    uint64_t thread_ns;
    uint64_t long_waits, long_wait_ns; /* all long waits that ended */
    uint64_t kept_waits, kept_wait_ns; /* the long waits that the report lists */
    bool barge, recorder_was_full;
    /* The report's selection excludes this process. */
    bool excluded;
    bool sampled_only;           /* only the sampler saw it, so it has no lock counts */
    bool has_timelines;          /* otherwise only its long waits have times */
    bool lists_holds;            /* its unfinished waits list the locks that the waiter holds */
    bool estimated;              /* `acquired` and `thread_ns` are not exact */
    struct vector nodes;         /* of struct numa_node */
    struct vector lock_counters; /* of struct lock_event */
    struct vector modules;       /* of struct module, as the process numbers them */
    struct process_time time;
};

/* The sampler's lines for a process that the library also recorded. They may be read before the
 * process's own lines, for example when those are still in a live file. */
struct samples {
    char *joins; /* the run id of the library's record of the process */
    struct process_time time;
    struct vector modules; /* of struct module, as these lines number them */
    struct vector held;    /* of strings: lines kept until the process has been read */
    bool is_repeated;      /* these samples were already read, so their lines are skipped */
};

struct thread {
    struct process *process;
    char *name;
    uint64_t tid, waits, wait_ns;
    struct wait *waiting; /* the wait that is under way, or NULL */
    uint64_t waiting_ns;  /* the part of that wait that is within the report's time */
    bool estimated;       /* `waits` and `wait_ns` are not exact */
};

/* The waiter or the holder in a wait. */
struct party {
    uint64_t tid;          /* 0 if unknown */
    struct thread *thread; /* NULL if the report has no line for the thread */
    struct stack *stack;   /* NULL if unknown */
    uint64_t stack_id;
};

/* A lock that a thread holds while it waits for another. */
struct hold {
    char *address;
    enum mode mode;
    struct party holder;
};

/* A listed wait: one that was long, or is still under way. The reader stores the ids of its mutex,
 * threads and stacks, and waits_link turns those into pointers. */
struct wait {
    struct process *process;
    struct mutex *mutex;
    const struct instance *instance;
    const char *address; /* of the mutex, in this process */
    uint64_t mutex_id;
    /* After waits_link, these times count from the report's `origin_unix_ns`. */
    uint64_t began_ns, holder_seen_ns, holder_since_ns;
    uint64_t wait_ns;
    uint64_t others_ns; /* the part of an ended wait that earlier holders caused */
    struct party waiter, holder;
    const struct wait *behind_writer; /* for a reader in a deadlock, the writer that keeps it out */
    struct vector holds;              /* of struct hold: the waiter's own */
    enum mode mode;
    enum site holder_at;
    bool under_way, timed, timed_out, holder_exited;
};

/* One mutex in one process. Several instances may share a row. */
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

/* The estimated speed-up if no thread had to wait for a lock. */
struct gain {
    double factor;    /* how many times faster its process would run; 0 if unknown */
    bool lacks_cpus;  /* more CPUs would let it save at least twice the time */
    bool shares_cpus; /* its process left much of the CPUs' time to other programs */
};

/* A row of the report: a lock of any kind, the same static lock in several processes, or a group of
 * locks. */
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
    char *name_suffix; /* a suffix for its name if another row has the same; or NULL */
    uint64_t score;    /* what view.c last sorted by */
    size_t serial;
};

/* Selects the processes to read. All-zero selects every one. */
struct selection {
    uint64_t since_unix_ns;
    bool running_only;
    struct report *earlier;  /* if not NULL, also excludes the processes that it excluded */
    const struct map *ended; /* if not NULL, the processes to leave out, by process_key */
};

/* The interval from `from_ns` up to `to_ns`, counted from the report's `origin_unix_ns`. All-zero
 * means that no span was chosen. */
struct span {
    uint64_t from_ns, to_ns;
};

/* An all-zero report is empty. */
struct report {
    struct selection selection;
    struct vector excluded; /* of struct process: those that `selection` excludes */
    struct vector processes, threads, modules, addresses;
    struct vector idle_threads;      /* no longer shown, but waits may point to them */
    struct vector rows;              /* of struct mutex: all that were read, and the groups */
    struct vector mutexes;           /* those of `rows` that are shown */
    size_t filtered_out, past_limit; /* rows hidden by the filter, and by the limit */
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
    uint64_t watched_ns;           /* if not 0, the figures cover only an interval this long */
    struct span span;              /* if set, the figures cover only the waiting in this span */
    bool lacks_lines;              /* some input is known to be damaged or missing */
    bool linked;
    struct map number_index, sleep_index;
    struct vector samples;
    struct map samples_by_own_key, samples_by_joined_key;
    struct map process_index, mutex_index, module_index, address_index, stack_index, member_index;
    struct map wrappers; /* the names that wrappers.c has learned */
    bool wrappers_learned;
};

/* Returns a key that identifies a process across reports. The caller frees it. */
char *process_key(const char *run, uint64_t pid);

/* Returns NULL if the report has no such process. */
struct process *report_find_process(struct report *report, const char *run, uint64_t pid);
struct process *report_add_process(struct report *report, const char *run, uint64_t pid);

/* Applies the selection to the process that was added last. If that is excluded, moves it to
 * `excluded` and returns false. */
bool report_select_process(struct report *report);

/* Finds or adds a module. It adds a new one in place of a module that is sealed. */
struct module *report_module(struct report *report, const char *path, const char *build_id);
/* Like report_module, but may return a sealed module. */
struct module *report_latest_module(struct report *report, const char *path, const char *build_id);
struct address *report_address(struct report *report, struct module *module, uint64_t offset,
                               enum address_kind kind);

/* Adds a mutex's counters to the report, and returns its row. Processes that use the same algorithm
 * share the row of a static mutex. `reads` is NULL unless it is a read-write lock. */
struct mutex *report_add_mutex(struct report *report, struct process *process, const char *address,
                               struct address *variable, const struct counters *counters,
                               const struct counters *reads);

/* Adds an empty row of type `futex`. The caller must then give it a process with
 * report_add_figures. */
struct mutex *report_add_futex_lock(struct report *report, const char *address,
                                    struct address *variable);

/* Adds the counters, stacks, waits, timeline and processes of `part` to `group`. */
void report_add_figures(struct report *report, struct mutex *group, const struct mutex *part);

/* Adds `stack` to `stacks`, a mutex's waiters or holders, merging it with an equal stack. Takes
 * ownership of `stack.frames`. */
void report_add_stack(struct report *report, struct vector *stacks, struct stack stack);

/* The stack in `stacks` that has the frames, mode and site of `like`, or NULL. */
struct stack *report_find_stack(struct report *report, struct vector *stacks, struct stack *like);

/* Copies the frames and attributes of `stack`, but not its counts and times. */
struct stack stack_copy(const struct stack *stack);

void stack_add_figures(struct stack *total, const struct stack *part);

/* Returns the slot for the struct instance, struct stack or struct thread that has this id in
 * `process`. */
enum numbering { MUTEX_ID, STACK_ID, THREAD_ID };
void **report_numbered(struct report *report, const struct process *process, enum numbering kind,
                       uint64_t number);

void mutex_add_reads(struct mutex *mutex, const struct counters *reads);

/* Includes the wait that is under way. */
uint64_t thread_total_wait(const struct thread *thread);

bool process_is_running(const struct process *process);

/* Adds a row that sums the rows in `parts`. Those rows do not change, so a wait or a deadlock still
 * refers to its own lock. */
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
