/* The lock events that the exported functions send to the recorder. Only contention is costly:
 *
 *   acquired without waiting   It is counted, and added to the thread's list of holds. A few
 *                              acquisitions are samples, which are timed and have a stack.
 *   a wait begins              The clock is read. If the wait lasts, it marks the lock.
 *   the wait ends              Its time is added to the lock, its stack and the timeline.
 *   unlock of a marked lock    The holder is charged with the waiting since the mark.
 *
 * A lock call starts with record_attempt. It goes on with record_acquired or record_busy, or with
 * record_wait_begin and record_wait_end. An unlock calls record_releasing while it still holds the
 * lock, and record_released afterwards. holds.h has inline forms of the commonest cases. */
#pragma once

#include "locks/platform/watch.h"
#include "shim/options.h"
#include "shim/record/stacks/stack.h"

/* Starts the recorder, and is safe inside a lock call. If no report can be written, it prints the
 * reason and returns false. `options` must stay valid. */
bool record_start(const struct options *options);

/* The library's constructor and destructor call these. */
void record_load(void);
void record_finish(void);

/* Call this just before the program enters a seccomp sandbox or sets no_new_privs. */
void record_sandbox(void);

/* The recorder's bytes in a lock. All-zero is a new lock. tag.h says what they hold. */
struct tag {
    _Atomic uint32_t use, record;
};

/* Describes a lock to the recorder. It is small enough to be passed in registers. */
struct recorded_lock {
    const void *address;
    uint8_t tag_offset;   /* zero if the lock has no room for a tag */
    uint8_t owner_offset; /* where the lock keeps its holder's thread id, or zero */
    uint8_t type, attributes;
    bool reading;             /* this call is a reader's */
    bool runs_in_glibc : 1;   /* glibc implements it, so its sleeps are not counted */
    bool uninterruptible : 1; /* the recorder cannot run during the wait */
    bool unproven : 1;        /* it is reported only if record_set_is_lock calls it a lock */
    bool writer_stops_readers : 1;
};

/* Keeps only the call site, for a call whose stack could be taken only with the lock held. */
static inline struct caller call_site_only(struct caller caller)
{
    return (struct caller){caller.site, 0};
}

/* Returns NULL unless this call is a sample. Pass the result on to the call's other events. */
struct sample *record_attempt(struct recorded_lock lock, struct caller caller);

void record_acquired(struct recorded_lock lock, struct caller caller, struct sample *sample);
void record_busy(struct recorded_lock lock); /* a trylock found it held */

/* Counts a read that found another reader holding the lock. If `sample` is given, this counts all
 * the reads that the sample represents. */
void record_overlap(struct recorded_lock lock, const struct sample *sample);

/* The state of one wait. The caller allocates it, and the recorder fills it in. */
struct wait {
    struct wait_guard guard;
    struct watch outer_watch;
    struct recorded_lock lock;
    struct caller caller;
    struct sample *sample;
    struct holder holder; /* the last holder that this waiter saw */
    uint64_t began, began_ticks, next_poll;
    uint64_t lasting_since; /* zero while the wait is brief (waits.c) */
    uint64_t held_before;   /* the record's `held_ns` at `lasting_since` */
    entry_ref record;       /* zero if the wait is not being recorded */
    entry_ref mode_record, charge;
    uint32_t epoch, publish_sequence;
    bool timed, has_own_stack, listed, published;
};

void record_wait_begin(struct wait *wait, struct recorded_lock lock, bool timed,
                       struct caller caller, struct sample *sample);

/* `error` is zero if the lock was taken. */
void record_wait_end(struct wait *wait, int error);

/* The recording that an unlock defers until the lock is free, so that it does not delay a
 * waiter. */
struct release {
    entry_ref record; /* zero if there is nothing left to record */
    entry_ref mode_record;
    struct sample *sample;
    uintptr_t call_site; /* where the lock was taken, or zero */
    uint32_t taken_by;   /* the thread that took it, if that was another */
    uint64_t ended, hold_ns;
    uint64_t caused_ns; /* the waiting that this hold is known to have caused */
    uint64_t weight;    /* its share of the waiting behind brief holds */
    bool is_marked;
    /* The first post of a semaphore is charged to its own stack, which shows whether it only tells
     * a joining thread that this one has ended. */
    bool is_first_post;
};

/* `is_last` is false for a reader that leaves others inside. */
struct release record_releasing(struct recorded_lock lock, bool is_last, struct caller caller);
void record_released(const struct release *release, struct caller caller);

/* Whether a waiter has marked the lock. If not, record_releasing ignores `is_last`. */
bool record_is_marked(struct recorded_lock lock);

/* These three are for semaphores, which may or may not be used as locks. The first two query and
 * edit this thread's list of holds. record_set_is_lock says whether to report the semaphore as a
 * lock. */
bool record_is_held(const void *address);
void record_forget_hold(const void *address);
void record_set_is_lock(struct recorded_lock lock, bool is_lock);

/* Call this when a lock is initialised. It clears any external tag (tag.h) left at that address. */
void record_new_lock(const void *address);

void record_destroyed(struct recorded_lock lock);
