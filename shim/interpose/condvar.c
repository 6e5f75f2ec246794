#include "shim/interpose/condvar.h"

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"
#include "locks/platform/wait.h"

#include <pthread.h>

/* `waiters` holds two counts, and a flag between them.
 *  - Present: the threads between join and leave.
 *  - Unsignalled: at least as many as still need a signal, and at most those present. A signal
 *    takes one off and makes sure that one leaves, so it need not know which. */
#define PRESENT UINT64_C(1)
#define DESTROYING (UINT64_C(1) << 31)
#define UNSIGNALLED (UINT64_C(1) << 32)

static uint64_t present(uint64_t waiters)
{
    return waiters % DESTROYING;
}

/* The half of `waiters` that changes when one leaves, for the kernel to compare. */
static _Atomic uint32_t *present_word(struct condvar *condvar)
{
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the low half comes first");
    return (_Atomic uint32_t *)&condvar->waiters;
}

/* `signals` counts them in its high half, on which waiters sleep. The low half counts those
 * sleepers, never too few, so that one step both signals and tells whether to call the kernel. */
#define SLEEPER UINT64_C(1)
#define SIGNAL (UINT64_C(1) << 32)

/* About what a sleep and its wake-up cost the two threads. */
enum { SPIN_NS = 20 * MICROSECOND, MAX_DOUBT = 9 };

static _Atomic uint32_t *signal_word(struct condvar *condvar)
{
    return (_Atomic uint32_t *)&condvar->signals + 1;
}

static bool is_signalled(const struct condvar_wait *wait)
{
    return load_acquire(&wait->condvar->signals) / SIGNAL != wait->joined;
}

/* `signals` is read first, so any signal that counts this waiter also changes what it read. */
struct condvar_wait condvar_join(struct condvar *condvar)
{
    uint32_t joined = load_acquire(&condvar->signals) / SIGNAL;
    uint64_t others = fetch_add(&condvar->waiters, PRESENT + UNSIGNALLED);
    return (struct condvar_wait){condvar, joined, .alone = !present(others)};
}

/* Beside other waiters, a signal would wake one of those as well. A signaller on this CPU cannot
 * run until we stop. */
static bool may_spin(const struct condvar_wait *wait)
{
    struct condvar *condvar = wait->condvar;
    int signalled_on = load_relaxed(&condvar->signalled_on);
    if (!wait->alone || !signalled_on || signalled_on == cpu_current() + 1)
        return false;
    uint16_t skips = load_relaxed(&condvar->skips);
    if (skips)
        store_relaxed(&condvar->skips, skips - 1);
    return !skips;
}

/* Each spin that comes to nothing doubles the waits until the next. */
bool condvar_spin(const struct condvar_wait *wait, const struct deadline *deadline)
{
    if (!may_spin(wait) || deadline_left(deadline) < SPIN_NS)
        return false;
    pthread_testcancel();
    uint64_t start = clock_ns(), now = start;
    while (!is_signalled(wait) && now - start < SPIN_NS)
        now = pause_for(now, (now - start) / 8);
    bool paid = is_signalled(wait);
    unsigned doubt = load_relaxed(&wait->condvar->doubt);
    doubt = paid ? doubt - (doubt > 0) : doubt + (doubt < MAX_DOUBT);
    store_relaxed(&wait->condvar->doubt, doubt);
    store_relaxed(&wait->condvar->skips, paid ? 0 : (1 << doubt) - 1);
    return paid;
}

/* A raw system call is no cancellation point, so cancellation is asynchronous for just that long.
 * Nothing in it leaves state to repair. */
bool condvar_sleep(struct condvar_wait *wait, const struct deadline *deadline)
{
    enum sleep_end end;
    int type;
    fetch_add(&wait->condvar->signals, SLEEPER);
    wait->sleeper = true;
    do {
        pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type); /* NOLINT(cert-pos47-c) */
        end = futex_sleep(signal_word(wait->condvar), wait->joined, FUTEX_ANY, deadline);
        pthread_setcanceltype(type, NULL);
    } while (end == SLEEP_REFUSED && !is_signalled(wait));
    return end != SLEEP_EXPIRED;
}

/* After this change to `signals`, a waiter may leave and the memory be freed. */
static void wake_up_to(struct condvar *condvar, int count)
{
    store_relaxed(&condvar->signalled_on, cpu_current() + 1);
    if (fetch_add(&condvar->signals, SIGNAL) % SIGNAL)
        futex_wake(signal_word(condvar), count, FUTEX_ANY);
}

void condvar_leave(const struct condvar_wait *wait, bool pass_on)
{
    struct condvar *condvar = wait->condvar;
    uint64_t signals = load_relaxed(&condvar->signals);
    while (wait->sleeper && signals % SIGNAL &&
           !cas_update(&condvar->signals, &signals, signals - SLEEPER))
        continue;
    if (pass_on && is_signalled(wait))
        wake_up_to(condvar, 1);
    uint64_t seen = load_relaxed(&condvar->waiters), next;
    do {
        if (!present(seen)) /* initialised again under us, as programs do after fork */
            return;
        next = seen - PRESENT;
        if (next / UNSIGNALLED > present(next))
            next -= UNSIGNALLED;
    } while (!cas_update(&condvar->waiters, &seen, next));
    if (next & DESTROYING && !present(next))
        futex_wake(present_word(condvar), FUTEX_ALL, FUTEX_ANY);
}

void condvar_signal(struct condvar *condvar)
{
    for (uint64_t seen = load_relaxed(&condvar->waiters); seen >= UNSIGNALLED;) {
        if (cas_update(&condvar->waiters, &seen, seen - UNSIGNALLED)) {
            wake_up_to(condvar, 1);
            return;
        }
    }
}

void condvar_broadcast(struct condvar *condvar)
{
    if (load_relaxed(&condvar->waiters) >= UNSIGNALLED &&
        fetch_and(&condvar->waiters, UNSIGNALLED - 1) >= UNSIGNALLED)
        wake_up_to(condvar, FUTEX_ALL);
}

void condvar_destroy(struct condvar *condvar)
{
    if (!present(load_acquire(&condvar->waiters)))
        return;
    for (uint64_t seen; present(seen = fetch_or(&condvar->waiters, DESTROYING));)
        futex_sleep(present_word(condvar), (uint32_t)(seen | DESTROYING), FUTEX_ANY, NULL);
}
