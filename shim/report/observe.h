/* What the interposed functions tell the report. The inline parts are all that most calls pay.
 * `tally` may be NULL, for a mutex that has none, except in the inline functions that return a
 * value. */
#pragma once

#include "shim/report/lanes.h"

/* A lock call that has to wait. */
struct wait {
    struct tally *tally;
    struct row *row;       /* NULL if nothing is being recorded */
    struct charge *charge; /* NULL unless the stack was taken */
    struct caller caller;
    uint64_t began;
    uint32_t epoch, sleeps;
};

/* `so_far_ns` is how long the call has waited already. */
void observe_wait(struct wait *wait, const void *mutex, struct tally *tally, struct caller caller,
                  uint64_t so_far_ns);
void observe_waited(const struct wait *wait, int error);

/* A whole wait of under SHORT_NS, by a thread that `has_record`. The lane is emptied by
 * observe_wait, which must see one of this thread's waits for the mutex in every few thousand. */
static inline void observe_short_wait(struct lane *lane, uint32_t ns)
{
    lane->wait_countdown -= lane->wait_countdown > 0;
    add_short_wait(lane, ns);
    add_own_wait(ns);
}

/* A trylock has failed. */
void observe_busy(const void *mutex, struct tally *tally);

/* Waiting that an unlock has to answer for. It is measured before the release and charged after,
 * since unwinding would lengthen the hold. */
struct blame {
    struct row *row;
    uint64_t count, wait_ns;
    uintptr_t lock_site; /* zero if the lock call is not known */
    uint32_t lock_stack; /* the low half */
};

void observe_acquired_slowly(const void *mutex, struct tally *tally, struct caller caller);
void observe_releasing_slowly(struct blame *blame, const void *mutex, struct tally *tally,
                              bool watched);
void observe_blame(const struct blame *blame, struct caller caller);

/* With no waiter running, none can take the mutex and settle its wait first. So the time is read
 * after the release, where it holds nobody up. Only the mutex's address is used. */
void observe_released_unwatched(const void *mutex, struct row *row, struct lane *lane,
                                struct caller caller);

/* For a mutex with no row. Returns false if one of the slower ways has to count it. */
static inline bool observe_without_row(const void *mutex, struct tally *tally, struct caller caller)
{
    observer_note_call(mutex, caller);
    if (unlikely(!observer_is_ready()))
        return false;
    uint32_t count = load_relaxed(&tally->count);
    if (unlikely(count - observer.count_tag >= TALLY_COUNT_MAX))
        return false;
    store_relaxed(&tally->count, count + 1);
    cpu_add_alone(observer.count, 1);
    return true;
}

/* The lane in which the next acquisition can be counted, or NULL. It may be sought before the mutex
 * is taken. */
static inline struct lane *observe_next_lane(const void *mutex, const struct tally *tally)
{
    struct lane *lane = observer_is_ready() ? hinted_lane(mutex, tally) : NULL;
    return likely(lane && lane->hold_countdown) ? lane : NULL;
}

static inline void observe_in_lane(struct lane *lane, struct tally *tally, struct caller caller)
{
    lane->hold_countdown--;
    count_in_lane(lane, tally, caller);
    cpu_add_alone(observer.count, 1);
}

static inline void observe_acquired(const void *mutex, struct tally *tally, struct caller caller)
{
    if (tally && !load_relaxed(&tally->row) && observe_without_row(mutex, tally, caller))
        return;
    struct lane *lane = tally ? observe_next_lane(mutex, tally) : NULL;
    if (lane)
        observe_in_lane(lane, tally, caller);
    else
        observe_acquired_slowly(mutex, tally, caller);
}

enum { LOOKOUT_CHECK_PERIOD = 64 }; /* unlocks */

/* What is still to be called for an unlock. */
enum release {
    RELEASE_DONE,
    RELEASE_UNWATCHED, /* observe_released_unwatched, afterwards, with `observer.latest` as it is
                          now */
    RELEASE_SLOWLY,    /* observe_releasing_slowly */
};

/* `watched` says that if anyone waits, one of them is not asleep. */
static inline enum release observe_releasing_in_lane(const void *mutex, const struct tally *tally,
                                                     bool watched)
{
    if (unlikely(!observer_is_ready()) ||
        (unlikely(observer.latest.word != load_relaxed(&tally->row)) && !hinted_lane(mutex, tally)))
        return RELEASE_SLOWLY;
    const struct row *row = observer.latest.row;
    if (unlikely(load_relaxed(&row->hold_began)))
        return RELEASE_SLOWLY;
    if (unlikely(owed_waiters(load_relaxed(&row->owed)))) {
        enum lookout lookout = load_relaxed(&row->lookout);
        if (watched && lookout == HOLDERS_LOOK)
            return RELEASE_UNWATCHED;
        if (!watched || lookout == WAITER_SAW_IT ||
            (observer.latest.lane->unblamed + 1) % LOOKOUT_CHECK_PERIOD == 0)
            return RELEASE_SLOWLY;
        observer.latest.lane->unblamed++;
    }
    observer.latest.lane->site = 0;
    return RELEASE_DONE;
}

static inline void observe_releasing(struct blame *blame, const void *mutex, struct tally *tally)
{
    if (tally && unlikely(load_relaxed(&tally->row)) &&
        observe_releasing_in_lane(mutex, tally, false) != RELEASE_DONE)
        observe_releasing_slowly(blame, mutex, tally, false);
}

static inline void observe_released(const struct blame *blame, struct caller caller)
{
    if (unlikely(blame->row))
        observe_blame(blame, caller);
}
