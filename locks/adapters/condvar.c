/* It takes no lock of its own, so a stopped thread holds up only the waiter that it was waking.
 *
 * `state` holds three things, so that one step changes them all:
 *   signals      how many there have been. Waiters sleep on this half, and one that finds it
 *                changed since it joined returns without sleeping.
 *   unsignalled  at least as many as the waiters that could still sleep with no wake-up on its way.
 *                A waiter adds one as it joins. A signal takes one off, and a broadcast all.
 *   SLEEPERS     one of those may be in the kernel. Spinning waiters spare signals the system call.
 *
 * No wake-up is lost. After a signal's step, every earlier waiter that is not yet asleep will see
 * the change, and of those that are, the kernel picks one. A waiter that joins between the step and
 * the system call may be picked instead. It then finds that no signal has come since it joined, and
 * broadcasts for the waiter that it has robbed. So a broadcast that finds nobody unsignalled may do
 * nothing, even while a signaller is between the two.
 *
 * A signal does not know who left because of it, so `unsignalled` can be too high. `present` counts
 * the threads between join and leave exactly, and each cuts `unsignalled` down to it as it leaves.
 *
 * A waiter that is woken while its signaller holds the mutex can only wait again. So the signaller
 * has the kernel move it to a queue that belongs to the mutex, and empties that after unlocking. */
#include "locks/adapters/condvar.h"

#include "locks/lock.h"
#include "locks/platform/wait.h"

/* In `present`: a thread sleeps on it until the count is zero. */
#define DESTROYING (UINT32_C(1) << 31)

static uint32_t signals(uint64_t state)
{
    return state / CONDVAR_SIGNAL;
}

static uint32_t unsignalled(uint64_t state)
{
    return state % CONDVAR_SIGNAL / CONDVAR_UNSIGNALLED;
}

static uint64_t with_unsignalled(uint64_t state, uint32_t count)
{
    return signals(state) * CONDVAR_SIGNAL +
           (count ? count * CONDVAR_UNSIGNALLED + (state & CONDVAR_SLEEPERS) : 0);
}

static _Atomic uint32_t *signal_word(struct condvar *condvar)
{
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the high half comes second");
    return (_Atomic uint32_t *)&condvar->state + 1;
}

/* A futex that no lock uses. Its value does not matter. */
static _Atomic uint32_t *deferred_queue(void *mutex)
{
    return (_Atomic uint32_t *)((struct lock_state *)mutex)->host;
}

static bool is_signalled(const struct condvar_wait *wait)
{
    return signals(load_acquire(&wait->condvar->state)) != wait->joined;
}

struct condvar_wait condvar_join(struct condvar *condvar, void *mutex)
{
    store_relaxed(&condvar->mutex, mutex);
    fetch_add(&condvar->present, 1);
    uint64_t state = fetch_add(&condvar->state, CONDVAR_UNSIGNALLED);
    return (struct condvar_wait){condvar, signals(state), .alone = !unsignalled(state)};
}

/* About what a sleep and its wake-up cost the two threads. */
enum { SPIN_NS = 40 * MICROSECOND };
enum { MAX_FAILED_SPINS = 9 };

/* Learned for each thread, since many programs make a new variable for each wait. */
static THREAD_LOCAL uint16_t failed_spins, waits_to_skip;

/* Beside other waiters, a signal would wake one of those as well. Each spin that comes to nothing
 * doubles the waits until the next. */
bool condvar_spin(const struct condvar_wait *wait, const struct deadline *deadline)
{
    if (!wait->alone || deadline_left(deadline) < SPIN_NS)
        return false;
    if (waits_to_skip) {
        waits_to_skip--;
        return false;
    }
    uint64_t start = clock_ns(), now = start;
    bool paid;
    while (!(paid = is_signalled(wait)) && now - start < SPIN_NS)
        now = pause_for(now, (now - start) / 8);
    paid &= now - start < 2 * SPIN_NS; /* or the signaller ran in this thread's place */
    failed_spins += paid ? -(failed_spins > 0) : failed_spins < MAX_FAILED_SPINS;
    waits_to_skip = paid ? 0 : (1 << failed_spins) - 1;
    return paid;
}

static bool has_signalled_waiter(struct condvar *condvar)
{
    return unsignalled(load_acquire(&condvar->state)) <
           load_relaxed(&condvar->present) % DESTROYING;
}

bool condvar_sleep(const struct condvar_wait *wait, const struct deadline *deadline)
{
    struct condvar *condvar = wait->condvar;
    while (signals(fetch_or(&condvar->state, CONDVAR_SLEEPERS)) == wait->joined) {
        enum sleep_end end = futex_sleep(signal_word(condvar), wait->joined, deadline);
        if (end == SLEEP_EXPIRED) /* a signal that came in time may have been put off */
            return is_signalled(wait) && has_signalled_waiter(condvar);
        if (is_signalled(wait))
            break;
        if (end == SLEEP_WOKEN)
            condvar_wake(condvar, condvar_broadcast(condvar));
    }
    return true;
}

void condvar_leave(const struct condvar_wait *wait, bool pass_on)
{
    struct condvar *condvar = wait->condvar;
    if (pass_on && (is_signalled(wait) || has_signalled_waiter(condvar)))
        condvar_wake(condvar, condvar_signal(condvar));
    uint64_t state = load_acquire(&condvar->state);
    uint32_t present;
    do {
        present = load_relaxed(&condvar->present);
        if (!(present % DESTROYING)) /* initialised again under us, as programs do after fork */
            return;
    } while (
        unsignalled(state) >= present % DESTROYING &&
        !cas_update(&condvar->state, &state, with_unsignalled(state, present % DESTROYING - 1)));
    if (fetch_sub(&condvar->present, 1) == DESTROYING + 1)
        futex_wake(&condvar->present, FUTEX_ALL);
}

static int signal_up_to(struct condvar *condvar, int count)
{
    uint64_t state = load_relaxed(&condvar->state);
    while (unsignalled(state)) {
        uint32_t left = count == FUTEX_ALL ? 0 : unsignalled(state) - 1;
        if (cas_update(&condvar->state, &state, with_unsignalled(state, left) + CONDVAR_SIGNAL))
            return state & CONDVAR_SLEEPERS ? count : 0;
    }
    return 0;
}

int condvar_signal(struct condvar *condvar)
{
    return signal_up_to(condvar, 1);
}

int condvar_broadcast(struct condvar *condvar)
{
    return signal_up_to(condvar, FUTEX_ALL);
}

void condvar_wake(struct condvar *condvar, int count)
{
    if (count)
        futex_wake(signal_word(condvar), count);
}

void condvar_defer(struct condvar *condvar, int count, void *mutex)
{
    if (!futex_requeue(signal_word(condvar), count, deferred_queue(mutex)))
        condvar_wake(condvar, count);
}

void condvar_wake_deferred(void *mutex)
{
    futex_wake(deferred_queue(mutex), FUTEX_ALL);
}

void condvar_destroy(struct condvar *condvar)
{
    if (!(load_acquire(&condvar->present) % DESTROYING))
        return;
    condvar_wake_deferred(load_relaxed(&condvar->mutex));
    for (uint32_t present; (present = fetch_or(&condvar->present, DESTROYING) % DESTROYING);)
        futex_sleep(&condvar->present, present | DESTROYING, NULL);
}
