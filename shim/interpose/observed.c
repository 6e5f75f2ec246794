/* Whatever the report does while the mutex is held, the waiters wait for too. So it looks up what
 * it needs before the mutex is taken. */
#include "shim/interpose/observed.h"

#include "shim/report/ticks.h"

_Static_assert(HYBRID_GLANCE_TICKS *LONGEST_TICK_NS < SHORT_NS, "a lane has a bucket for a glance");

__attribute__((noinline)) int observed_count(pthread_mutex_t *mutex, struct caller caller)
{
    observe_acquired(mutex, tally_in(mutex), caller);
    return 0;
}

/* Goes straight to the wait, since each further try would take the line from the holder. */
__attribute__((noinline)) int observed_wait(pthread_mutex_t *mutex, struct caller caller,
                                            uint64_t so_far_ns)
{
    struct wait wait;
    observe_wait(&wait, mutex, tally_in(mutex), caller, so_far_ns);
    hybrid_wait(state_of(mutex), NULL);
    observe_waited(&wait, 0);
    return observed_count(mutex, caller);
}

/* The wait ends with the last look, so no time has to be read with the mutex held. */
__attribute__((noinline)) static int glance(pthread_mutex_t *mutex, struct caller caller,
                                            struct lane *lane)
{
    uint64_t began = cpu_ticks(), ticks;
    if (!ticks_are_measured() || !observer.has_record || !hybrid_should_glance(state_of(mutex)))
        return observed_wait(mutex, caller, 0);
    if (!hybrid_glance(state_of(mutex), began, &ticks))
        return observed_wait(mutex, caller, ticks_to_ns_checked(ticks));
    observe_in_lane(lane, tally_in(mutex), caller);
    observe_short_wait(lane, (uint32_t)ticks_to_ns(ticks));
    return 0;
}

int observed_lock_with_row(pthread_mutex_t *mutex, struct caller caller)
{
    struct lane *lane = observe_next_lane(mutex, tally_in(mutex));
    if (unlikely(!lane))
        return hybrid_enter(state_of(mutex)) ? observed_count(mutex, caller)
                                             : observed_wait(mutex, caller, 0);
    if (unlikely(!hybrid_enter_shared(state_of(mutex))))
        return glance(mutex, caller, lane);
    observe_in_lane(lane, tally_in(mutex), caller);
    return 0;
}

__attribute__((noinline)) static int unlock_blamed(pthread_mutex_t *mutex, struct caller caller,
                                                   bool watched)
{
    struct blame blame = {0};
    observe_releasing_slowly(&blame, mutex, tally_in(mutex), watched);
    unlock_inlined(mutex);
    observe_released(&blame, caller);
    return 0;
}

__attribute__((noinline)) static int unlock_unwatched(pthread_mutex_t *mutex, struct caller caller)
{
    struct row *row = observer.latest.row;
    struct lane *lane = observer.latest.lane;
    unlock_inlined(mutex);
    observe_released_unwatched(mutex, row, lane, caller);
    return 0;
}

/* If anyone waits, then one waiter is awake or the mutex is marked. */
int observed_unlock_with_row(pthread_mutex_t *mutex, struct caller caller)
{
    bool watched = !(load_relaxed(&state_of(mutex)->holder) & HYBRID_MARKED);
    enum release release = observe_releasing_in_lane(mutex, tally_in(mutex), watched);
    if (likely(release == RELEASE_DONE))
        return unlock_inlined(mutex);
    return release == RELEASE_UNWATCHED ? unlock_unwatched(mutex, caller)
                                        : unlock_blamed(mutex, caller, watched);
}
