/* The default lock: glibc's futex mutex, with spinning and back-off that are learned for each mutex
 * (spin.c), and turns for waiters that keep being overtaken. It needs no memory outside the mutex
 * and sets no timer. glibc's own code can lock, unlock and sleep on the same mutex.
 *
 * The word is FREE, LOCKED, or SLEEPERS: locked, and a thread may be asleep on it.
 *
 *   FREE -> LOCKED     a thread that has not slept in this call takes the mutex
 *   FREE -> SLEEPERS   one that has slept takes it, or one that was about to sleep
 *   LOCKED -> SLEEPERS a waiter, just before it sleeps
 *   any -> FREE        unlock, by one exchange; if it finds SLEEPERS, it wakes one thread
 *
 * No wake-up is lost. The kernel lets a thread sleep only while the word is SLEEPERS, and only an
 * unlock changes that, which wakes one. The woken thread cannot know whether it was the last, so it
 * writes SLEEPERS again before it takes the mutex, sleeps or times out. So while anyone sleeps,
 * either the word is SLEEPERS or a wake-up has been or is being sent to a thread that will make it
 * so. Sleepers are in the kernel's one queue, by priority and then by arrival.
 *
 * Turns. A running thread may overtake a waiter, which is what makes the lock fast. A waiter that
 * has been overtaken for long sets `asked`. Other lock calls then leave the free mutex alone, but
 * only for as long as the asker should need to come: it may have been stopped, or lost in a fork.
 * Then they clear `asked` themselves. They spin meanwhile, so nobody sleeps on a free mutex. */
#include "locks/hybrid/waiter.h"

#include <errno.h>

/* How long others leave the free mutex to an asker: a spinner's next look, or a wake-up. */
enum { SPINNER_LAPSE_NS = 2 * MICROSECOND, SLEEPER_LAPSE_NS = 50 * MICROSECOND };
enum { STARVING_NS = 1000 * MICROSECOND }; /* a sleeper asks after this */

void hybrid_ask(struct hybrid_waiter *me, enum hybrid_asker as, uint64_t interval_ns)
{
    struct hybrid *mutex = me->mutex;
    if (hybrid_age(load_relaxed(&mutex->asked_at), me->now) < interval_ns ||
        !cas(&mutex->asked, HYBRID_NOBODY, as))
        return;
    store_relaxed(&mutex->asked_at, hybrid_stamp(me->now));
    me->asked = as == HYBRID_SPINNER;
}

/* A sleeper cannot choose who is woken, so its turn goes to whoever has slept. */
static bool defers_to(struct hybrid_waiter *me, enum hybrid_asker asker)
{
    if (asker == HYBRID_NOBODY || me->asked || (asker == HYBRID_SLEEPER && me->slept))
        return false;
    if (!me->deferring_since)
        me->deferring_since = me->now;
    return me->now - me->deferring_since <
           (asker == HYBRID_SPINNER ? SPINNER_LAPSE_NS : SLEEPER_LAPSE_NS);
}

bool hybrid_take(struct hybrid_waiter *me)
{
    struct hybrid *mutex = me->mutex;
    if (load_relaxed(&mutex->word) != HYBRID_FREE) {
        me->deferring_since = 0;
        return false;
    }
    return !defers_to(me, load_relaxed(&mutex->asked)) &&
           cas(&mutex->word, HYBRID_FREE, me->slept ? HYBRID_SLEEPERS : HYBRID_LOCKED);
}

/* Under the policies that never sleep, watches the word and leaves it unmarked. */
static enum sleep_end sleep_on(struct hybrid_waiter *me, uint32_t word)
{
    fetch_add(&me->mutex->sleepers, 1);
    store_relaxed(&me->mutex->slept_at, hybrid_stamp(me->now));
    enum sleep_end end = park(&me->mutex->word, word, me->deadline);
    fetch_sub(&me->mutex->sleepers, 1);
    me->slept = wait_policy == WAIT_PARK;
    me->now = clock_ns();
    store_relaxed(&me->mutex->slept_at, hybrid_stamp(me->now));
    return end;
}

static void withdraw(struct hybrid_waiter *me)
{
    if (me->asked)
        cas(&me->mutex->asked, HYBRID_SPINNER, HYBRID_NOBODY);
    me->asked = false;
}

int hybrid_wait(struct hybrid *mutex, const struct deadline *deadline)
{
    cpu_current(); /* brings cpu_recent up to date */
    struct hybrid_waiter me = {.mutex = mutex, .deadline = deadline};
    me.began = me.now = clock_ns();
    while (!hybrid_spin(&me)) {
        withdraw(&me);
        if (me.slept && me.now - me.began >= STARVING_NS)
            hybrid_ask(&me, HYBRID_SLEEPER, STARVING_NS);
        bool marks = wait_policy == WAIT_PARK;
        if (marks ? swap(&mutex->word, HYBRID_SLEEPERS) == HYBRID_FREE
                  : cas(&mutex->word, HYBRID_FREE, HYBRID_LOCKED))
            break;
        if (sleep_on(&me, marks ? HYBRID_SLEEPERS : HYBRID_LOCKED) == SLEEP_EXPIRED)
            return ETIMEDOUT;
    }
    if (load_relaxed(&mutex->asked))
        store_relaxed(&mutex->asked, HYBRID_NOBODY);
    hybrid_note_pass(mutex);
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
    .fairness = "turns on request",
    .memory = "in the mutex",
    .use = "the default: fast, however many threads there are",
    .ops = &(const struct mutex_ops){enter, trylock, lock, unlock, is_held},
};
