/* What the report keeps for each thread. */
#pragma once

#include "locks/platform/epoch.h"
#include "shim/report/caller.h"
#include "shim/report/recorder.h"

enum { CALL_BITS = 3, CALLS = 1 << CALL_BITS, HINT_BITS = 8 };

struct observer {
    /* The latest lock calls that no lane counted, by a hash of the mutex. As arrays, they take
     * least work to index. */
    uintptr_t call_sites[CALLS], call_stacks[CALLS];
    uint32_t call_mutexes[CALLS]; /* the low half */
    uint32_t ready;               /* equals *epoch_page while the quick paths may be used */
    uint32_t epoch;               /* plus one: the one that the rest was set up in */
    uint32_t count_tag, row_tag;
    uint32_t mark; /* its name in a tally, less the NUMA domain */
    bool inside;   /* the report itself is running, so its mutexes do not count */
    bool lanes_sought;
    bool has_record;         /* `thread` is not the shared one */
    _Atomic uint64_t *count; /* this thread's share of the process's acquisitions, or NULL */
    struct lane *lanes;      /* NULL if it has none */
    struct thread_record *thread;
    uint64_t waited_ns; /* before it had a record */
    uint64_t waits_when_named;
    struct row *awaited; /* whose holders this thread reminds */
    struct {
        uint32_t word; /* as in the tally; zero for none */
        struct lane *lane;
        struct row *row;
    } latest; /* the lane that was last looked up */
    uint8_t lane_hints[1 << HINT_BITS];
};

extern INTERNAL THREAD_LOCAL struct observer observer;

/* `all_glibcs` says that no mutex is ours. */
void observe_start(unsigned frames, bool all_glibcs);

/* Runs `job` without counting the mutexes that it takes. */
void observe_ignoring(void (*job)(void));

/* Notes the calling thread's present name, if it has waited. */
void observe_name_thread(void);

/* The same, but only each time that its waits have doubled: threads are often named after they
 * start, and a system call is too dear for every wait. */
void observer_refresh_name(void);

bool observer_join_slowly(void);

static inline bool observer_is_ready(void)
{
    return likely(observer.ready == load_relaxed(epoch_page));
}

/* Returns whether this call is the program's, and so to be recorded. */
static inline bool observer_join(void)
{
    return observer_is_ready() || observer_join_slowly();
}

bool observer_leaves_to_glibc(int kind);

/* This thread's lane for a row other than 0, or NULL if it has no lanes. */
struct lane *observer_lane(struct row *row);

/* Moves a lane's counts to its row. */
void observer_flush_acquisitions(struct lane *lane, struct row *row);
void observer_flush_waits(struct lane *lane, struct row *row, struct charge *charge);

void observer_add_wait(uint64_t ns);

/* The totals for the calling stack. `innermost`, unless zero, goes before `caller`. */
struct charge *observer_charge(struct row *row, enum role role, struct caller caller,
                               uintptr_t innermost);

static inline size_t hash_mutex(const void *mutex, unsigned bits)
{
    return (uint32_t)(uintptr_t)mutex * 0x9e3779b1u >> (32 - bits);
}

static inline void observer_note_call(const void *mutex, struct caller caller)
{
    size_t i = hash_mutex(mutex, CALL_BITS);
    observer.call_sites[i] = caller.site;
    observer.call_stacks[i] = caller.stack;
    observer.call_mutexes[i] = (uint32_t)(uintptr_t)mutex;
}

static inline void add_own_wait(uint64_t ns)
{
    cpu_add_alone(&observer.thread->waits.count, 1);
    cpu_add_alone(&observer.thread->waits.wait_ns, ns);
}

static inline void raise_to(_Atomic uint64_t *most, uint64_t value)
{
    for (uint64_t seen = load_relaxed(most); seen < value && !cas_update(most, &seen, value);)
        continue;
}
