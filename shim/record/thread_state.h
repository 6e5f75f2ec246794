/* What the recorder keeps for each thread. It is mapped, not thread-local, so that it takes nothing
 * from the thread's stack, and other threads can read it after its thread has ended. */
#pragma once

#include "locks/platform/epoch.h"
#include "shim/record/counts.h"
#include "shim/record/hold_list.h"
#include "shim/record/samples.h"
#include "shim/record/site_totals.h"
#include "shim/record/sleeps.h"

/* A thread gets a new id at each fork. This many of its ids are remembered. */
enum { IDS = 4 };

struct thread_state {
    struct thread_state *next;
    _Atomic uint64_t claim;           /* packs the epoch, an enum phase and the thread id */
    _Atomic uint64_t acquired;        /* with `lived_ns`, includes earlier users of this state */
    _Atomic uint64_t lived_ns, began; /* `began` is zeroed when it is added to `lived_ns` */

    /* The remaining fields are zeroed when a new thread takes over the state. */
    unsigned busy;
    uint32_t tid, epoch_bits;
    entry_ref entry; /* created at the thread's first wait */
    uint64_t waited_ns, waits_when_named;
    const void *late_read; /* the last lock that it read-locked while that lock was marked */
    uint64_t late_read_at;
    struct hold_list holds;
    struct counts counts;
    struct site_totals site_totals[1 << SITE_TOTALS_BITS];
    struct thread_sleeps sleeps;
    struct samples samples;
};

extern INTERNAL THREAD_LOCAL struct this_thread {
    struct thread_state *state;
    uint32_t epoch;    /* the epoch of `state` plus one, or zero if `state` is not set */
    uint32_t ids[IDS]; /* the thread's id in that epoch, then its earlier ids */
    bool registering;
} this_thread;

/* `prepare_process` runs before each thread's first event in a process. If it returns false, that
 * event is dropped, and it runs again before the next. */
void thread_states_start(bool (*prepare_process)(void));

/* Gives the calling thread a state in the current epoch. Returns NULL if it cannot do so now. */
struct thread_state *thread_register(void);

/* A signal handler that jumps out of an event leaves `busy` set. After this many dropped events,
 * the recorder assumes that this has happened, and resumes. */
enum { BUSY_LIMIT = 1024 };

/* Each event runs between thread_enter and thread_leave. Returns NULL if the event must be dropped:
 * there is no memory, the process is not ready, or a signal handler has interrupted another
 * event. */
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

/* Returns NULL if that thread has made no lock call in this process, or its state has been
 * reused. */
const struct thread_state *thread_find(uint32_t tid);
bool thread_has_exited(const struct thread_state *state);

/* Translates the owner of a process-private lock. If `tid` is the id that the forking thread had
 * before a fork, this returns its current id. Otherwise it returns `tid`. */
uint32_t thread_id_since_fork(uint32_t tid);

/* For a thread that has no state, returns whether it has exited or exists only in a parent
 * process. */
bool thread_is_known_gone(uint32_t tid);

/* Returns the id of a thread whose list of holds has that lock, or zero. It prefers a thread that
 * has exited. */
uint32_t thread_holding(const void *address, bool only_reads);

/* Returns the stack at which `state`'s thread took a lock in its list of holds, or only the call
 * site if that call had no stack taken. Any thread may call this. Returns zero on failure. */
entry_ref thread_stack_of_hold(const struct thread_state *state, const struct hold *listed,
                               uint64_t priority_ns);

/* Returns the thread's entry, creating it if necessary, or the shared overflow entry if the store
 * has no room. `ns` is added to the thread's priority (see entry_add). */
entry_ref thread_need_entry(struct thread_state *self, uint64_t ns);
void thread_refresh_name(struct thread_state *self);

/* Call this at start-up and after a fork. Returns false if there is no memory. */
bool threads_reset(void);

/* Sets the process entry's totals, and returns how many states there are. */
unsigned threads_add_up(struct process_entry *process);

/* At exit: adds every thread's counts to the records. */
void threads_finish(void);
