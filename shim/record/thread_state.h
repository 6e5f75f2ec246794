/* What the recorder keeps for each thread. It is mapped, not thread-local, so that it takes nothing
 * from the thread's stack, and other threads can read it after its thread has ended. */
#pragma once

#include "locks/platform/epoch.h"
#include "shim/record/counts.h"
#include "shim/record/hold_list.h"
#include "shim/record/samples.h"
#include "shim/record/site_totals.h"
#include "shim/record/sleeps.h"

enum { IDS = 4 };

struct thread_state {
    struct thread_state *next;
    _Atomic uint64_t claim;           /* its epoch, its phase and its thread's id */
    _Atomic uint64_t acquired;        /* this and the next include the threads that had it before */
    _Atomic uint64_t lived_ns, began; /* `began` is zero once this thread's life has been added */

    /* From here on it is zero for a new thread. */
    unsigned busy;
    uint32_t tid, epoch_bits;
    entry_ref entry; /* made at its first wait */
    uint64_t waited_ns, waits_when_named;
    const void *late_read; /* the last lock that it began to read behind a waiter's mark */
    uint64_t late_read_at;
    struct hold_list holds;
    struct counts counts;
    struct site_totals site_totals[1 << SITE_TOTALS_BITS];
    struct thread_sleeps sleeps;
    struct samples samples;
};

extern INTERNAL THREAD_LOCAL struct this_thread {
    struct thread_state *state;
    uint32_t epoch;    /* plus one; zero until `state` is set */
    uint32_t ids[IDS]; /* in that epoch, and in the few before */
    bool registering;
} this_thread;

/* `prepare_process` runs before each thread's first event in a process, and may put it off. */
void thread_states_start(bool (*prepare_process)(void));

struct thread_state *thread_register(void);

/* After this many events, a state that is still busy was left by a signal handler's jump. */
enum { BUSY_LIMIT = 1024 };

/* Brackets each event. NULL means that it is not recorded: there is no memory, the process is
 * not ready, or it comes from a signal handler that has interrupted another. */
static inline struct thread_state *thread_enter(void)
{
    struct thread_state *self = this_thread.state;
    if (unlikely(this_thread.epoch != epoch() + 1) && !(self = thread_register()))
        return NULL;
    if (unlikely(self->busy) && ++self->busy < BUSY_LIMIT)
        return NULL;
    self->busy = 1;
    compiler_fence();
    return self;
}

static inline void thread_leave(struct thread_state *self)
{
    compiler_fence();
    self->busy = 0;
}

static inline bool thread_is_in_event(void)
{
    return this_thread.registering || (this_thread.state && this_thread.state->busy);
}

/* NULL if no thread of this process with that id has locked anything, or it is long gone. */
const struct thread_state *thread_find(uint32_t tid);
bool thread_has_exited(const struct thread_state *state);

/* For the owner of a private lock: the id that it has now, if it is the thread that forked. */
uint32_t thread_id_since_fork(uint32_t tid);

/* For one that has no state: whether it has exited, or was left behind by a fork. */
bool thread_is_known_gone(uint32_t tid);

/* The id of a thread that lists a hold of that lock, or zero. One that has exited comes first. */
uint32_t thread_holding(const void *address, bool only_reads);

/* The stack at which any thread took a lock that it lists, or else the call site. */
entry_ref thread_stack_of_hold(const struct thread_state *state, const struct hold *listed,
                               uint64_t priority_ns);

/* The thread's entry, or the one for all that found no room. `ns` is the wait that calls for it. */
entry_ref thread_need_entry(struct thread_state *self, uint64_t ns);
void thread_refresh_name(struct thread_state *self);

/* For a new process. Returns false if there is no memory. */
bool threads_reset(void);

/* Sets the process entry's totals, and returns how many states there are. */
unsigned threads_add_up(struct process_entry *process);

/* At exit: adds every thread's counts to the records. */
void threads_finish(void);
