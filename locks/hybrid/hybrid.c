/* The default lock: glibc's futex mutex, whose waiters first spin if the tuner has measured that to
 * pay (locks/tuning). It needs no timer. glibc's own code can lock, unlock and sleep on the same
 * mutex.
 *
 * The word is FREE, LOCKED, or SLEEPERS: locked, and a thread may be asleep on it.
 *
 *   FREE -> LOCKED     the fast path, or a spinner, takes the mutex
 *   FREE -> SLEEPERS   a thread that has just woken takes it, or one that was about to sleep
 *   LOCKED -> SLEEPERS a thread that has woken, or is about to sleep, finds it held
 *   any -> FREE        unlock, by one exchange; if it finds SLEEPERS, it wakes one thread
 *
 * No wake-up is lost. The kernel lets a thread sleep only while the word is SLEEPERS, and only an
 * unlock changes that, which wakes one. The woken thread cannot know whether it was the last, so it
 * writes SLEEPERS again before it does anything else. So while anyone sleeps, either the word is
 * SLEEPERS or a wake-up has been or is being sent to a thread that will make it so. Sleepers are in
 * the kernel's one queue, by priority and then by arrival.
 *
 * Hand-offs. A running thread may overtake a sleeper, which is what makes the lock fast. A sleeper
 * that keeps waking to find the mutex held requests a hand-off. New lock calls then leave the free
 * mutex to the thread that the unlock has woken. They do so for at most HAND_OFF_NS, since that
 * thread may have been stopped, or lost in a fork. */
#include "locks/hybrid/hybrid.h"

#include "locks/hybrid/overflow.h"
#include "locks/platform/wait.h"
#include "locks/tuning/spin.h"

#include <errno.h>

/* A waiter is starving after this long. It is also the least time between a mutex's hand-offs. */
enum { STARVING_NS = MILLISECOND };
enum { HAND_OFF_NS = 50 * MICROSECOND };

/* For a waiter that has been woken, and has found the mutex held. */
static void note_overtaken(struct hybrid *mutex, uint64_t *since)
{
    uint64_t now = clock_ns();
    *since = *since ? *since : now;
    if (now - *since >= STARVING_NS &&
        (uint32_t)now - load_relaxed(&mutex->requested_at) >= STARVING_NS) {
        store_relaxed(&mutex->requested_at, (uint32_t)now);
        store_relaxed(&mutex->hand_off, true);
    }
}

static bool is_being_handed_off(struct hybrid *mutex)
{
    return load_relaxed(&mutex->word) == HYBRID_FREE && load_relaxed(&mutex->hand_off);
}

static void allow_hand_off(struct hybrid *mutex, const struct deadline *deadline)
{
    if (!is_being_handed_off(mutex))
        return;
    uint64_t now = clock_ns(), ends = now + HAND_OFF_NS;
    while (is_being_handed_off(mutex) && now < ends && deadline_left(deadline))
        now = pause_for(now, 0);
}

/* A holder on this CPU cannot run while we spin. A new holder records its CPU just after it takes
 * the mutex, so one load could return a stale value, and we load it twice. */
static bool is_held_on_this_cpu(struct hybrid *mutex)
{
    uint16_t here = hybrid_this_cpu();
    if (!here || load_relaxed(&mutex->cpu) != here)
        return false;
    cpu_relax();
    return load_relaxed(&mutex->cpu) == here && load_relaxed(&mutex->word);
}

static bool spin_to_take(struct hybrid *mutex, const struct deadline *deadline)
{
    if (is_held_on_this_cpu(mutex))
        return false;
    for (struct spin spin = spin_begin(SPIN_FOR_LOCK, deadline); spin_again(&spin);) {
        if (load_relaxed(&mutex->word) != HYBRID_FREE)
            continue;
        if (load_relaxed(&mutex->hand_off))
            break;
        if (cas(&mutex->word, HYBRID_FREE, HYBRID_LOCKED))
            return spin_succeeded(&spin);
    }
    return false;
}

/* The overflow queue supports no deadlines and puts its waiters to sleep. So timed waits, and the
 * policies that never sleep, bypass it. */
static bool try_spinning(struct hybrid *mutex, const struct deadline *deadline, bool *has_queued)
{
    if (!tuner_request(SPIN_FOR_LOCK))
        return false;
    if (deadline || wait_policy != WAIT_PARK)
        return spin_to_take(mutex, deadline);
    overflow_join_spinners(mutex, has_queued);
    bool taken = spin_to_take(mutex, NULL);
    overflow_leave_spinners(mutex);
    return taken;
}

/* Returns FREE if it took the mutex, and otherwise the value to park on. Under the policies that
 * never sleep, a waiter leaves a held word as it is, since glibc's own code may be asleep on it. */
static uint32_t take_or_mark(struct hybrid *mutex)
{
    if (wait_policy == WAIT_PARK)
        return swap(&mutex->word, HYBRID_SLEEPERS) == HYBRID_FREE ? HYBRID_FREE : HYBRID_SLEEPERS;
    uint32_t seen = HYBRID_FREE;
    cas_update(&mutex->word, &seen, HYBRID_LOCKED);
    return seen;
}

int hybrid_wait(struct hybrid *mutex, const struct deadline *deadline)
{
    bool has_queued = false;
    for (uint64_t overtaken_since = 0; !try_spinning(mutex, deadline, &has_queued);) {
        if (!overtaken_since)
            allow_hand_off(mutex, deadline);
        /* Keep the path from here to the sleep short. If the word changes on the way, the futex
         * call is wasted. */
        uint32_t word = load_relaxed(&mutex->word);
        if (word != HYBRID_SLEEPERS && (word = take_or_mark(mutex)) == HYBRID_FREE)
            break;
        tuner_note(TUNER_FALLING_ASLEEP);
        enum sleep_end end = park(&mutex->word, word, deadline);
        tuner_note(TUNER_WAKING_UP);
        if (end == SLEEP_EXPIRED)
            return ETIMEDOUT;
        if (take_or_mark(mutex) == HYBRID_FREE)
            break;
        if (end == SLEEP_WOKEN)
            note_overtaken(mutex, &overtaken_since);
    }
    store_relaxed(&mutex->hand_off, false);
    hybrid_note_holder(mutex);
    return 0;
}

static bool enter(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    cpu_prepare_write(state);
    return hybrid_enter(hybrid_in(state));
}

static bool trylock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    return hybrid_trylock(hybrid_in(state));
}

static int lock(const struct lock *lock, struct lock_state *state, const struct deadline *deadline)
{
    return enter(lock, state) ? 0 : hybrid_wait(hybrid_in(state), deadline);
}

static int unlock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    hybrid_unlock(hybrid_in(state));
    return 0;
}

static bool is_held(const struct lock_state *state)
{
    return load_relaxed(&state->holder) != HYBRID_FREE;
}

const struct lock hybrid_lock = {
    .name = "hybrid",
    .fairness = "hand-off on request",
    .memory = "in the mutex",
    .use = "the default: fast, however many threads there are",
    .ops = &(const struct mutex_ops){enter, trylock, lock, unlock, is_held},
};
