/* All that the interposed functions tell the recorder.
 *
 * A lock call says `attempt` before it touches the lock. Then it says one of `acquired`, `busy` and
 * `failed`, or else `wait_begin` and `wait_end`. An unlock says `releasing` while it still holds
 * the lock, and `released` afterwards. `attempt`, `acquired` and `releasing` are in holds.h. */
#pragma once

#include "locks/platform/watch.h"
#include "shim/options.h"
#include "shim/record/stacks/stack.h"

/* Returns false, having said why, if there can be no report. It is safe inside a lock call.
 * `options` must last. */
bool record_start(const struct options *options);

/* From the library's constructor and destructor. */
void record_load(void);
void record_finish(void);

/* The program is about to enter a sandbox. */
void record_sandbox(void);

/* The recorder's bytes in a lock. All-zero is a new lock. tag.c says what they hold. */
struct tag {
    _Atomic uint32_t use, record;
};

struct recorded_lock {
    const void *address;
    struct tag *tag;  /* NULL if the lock has no room for one */
    const int *owner; /* where the lock keeps its holder's thread id, or NULL */
    uint8_t type, attributes;
    bool glibcs;   /* glibc does the waiting */
    bool uncut;    /* and does it in one piece, so the waiter cannot look again */
    bool unproven; /* it is not reported until record_verdict says so */
    bool reading;  /* this call is a reader's */
};

/* For a call that cannot be unwound without the lock held. */
static inline struct caller call_site_only(struct caller caller)
{
    return (struct caller){caller.site, 0};
}

void record_busy(const struct recorded_lock *lock); /* a trylock found it held */
void record_failed(const void *address);

/* Before `acquired`, for a reader that has found another inside. A sample stands for `reads`. */
void record_overlap(const struct recorded_lock *lock, unsigned reads);

/* The caller only provides the room. */
struct wait {
    struct wait_guard guard;
    struct watch outer_watch;
    const struct recorded_lock *lock;
    struct caller caller;
    struct holder holder;
    uint64_t began, began_ticks;
    entry_ref whole, part, stack, charge; /* `whole` is zero if the wait is not being recorded */
    uint32_t epoch, publish_mark;
    bool timed, sampled, declared, announced, published;
};

void record_wait_begin(struct wait *wait, const struct recorded_lock *lock, bool timed,
                       struct caller caller);

/* `error` is zero if the lock was taken. */
void record_wait_end(struct wait *wait, int error);

/* Waiting that is to be charged to the unlock's stack, once the lock is free. */
struct release {
    uint64_t wait_ns;
    entry_ref whole, part;
    bool estimated;
};

void record_unlocker(struct release release, struct caller caller);

static inline void record_released(struct release release, struct caller caller)
{
    if (unlikely(release.wait_ns))
        record_unlocker(release, caller);
}

/* For a semaphore, which may or may not be a lock: what this thread has taken and not released, and
 * whether to report it. */
bool record_is_held(const void *address);
void record_forget_hold(const void *address);
void record_verdict(const struct recorded_lock *lock, bool is_lock);

/* The address now holds a new lock, of a kind that has no room for a tag. */
void record_new_lock(const void *address);
