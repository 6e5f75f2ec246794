/* MUTEXEE: a futex mutex that avoids the kernel on both sides. Lock spins before it sleeps. Unlock
 * waits a moment for a spinner, who inherits SLEEPERS and so the duty to wake one. Where that often
 * fails, both spins are cut short for a while. It promises no order.
 *
 * SLEEPERS is cleared only with a wake-up, and a thread that has slept sets it again.
 *
 * Falsafi, Guerraoui, Picorel and Trigonakis, "Unlocking Energy".
 *
 * Departures. The paper gives its spins in cycles, and ours are the same times at 2.8 GHz. Unlock
 * uses the word after releasing it, so the word lives in an instance. The statistics are reset
 * whenever that instance is idle. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

enum { LOCKED = 1, SLEEPERS = 2 };

/* A period is PERIOD unlocks that find SLEEPERS set. A miss is an unlock that had to wake a
 * thread. */
enum { PERIOD = 2048, MOST_MISSES = 128, FEWEST_SHORT_PERIODS = 8, MOST_DOUBLINGS = 2 };

static const struct spins {
    unsigned lock_ns, unlock_ns;
} long_spins = {2926, 137}, short_spins = {91, 46};

struct mutexee {
    _Atomic uint32_t word;
    _Atomic uint32_t misses, short_periods_left;
    uint32_t unlocks, doublings; /* only the holder uses these */
};

static struct spins spins_of(struct mutexee *mutex)
{
    return load_relaxed(&mutex->short_periods_left) ? short_spins : long_spins;
}

static bool take(struct mutexee *mutex)
{
    return !(fetch_or(&mutex->word, LOCKED) & LOCKED);
}

NOINLINE static void contend(struct mutexee *mutex)
{
    for (uint64_t now = clock_ns(), end = now + spins_of(mutex).lock_ns; now < end;) {
        now = pause_for(now, 0);
        if (take(mutex))
            return;
    }
    while (swap(&mutex->word, LOCKED | SLEEPERS) & LOCKED)
        park(&mutex->word, LOCKED | SLEEPERS, NULL);
}

static void lock(void *shared, struct node *node)
{
    (void)node;
    if (unlikely(!take(shared)))
        contend(shared);
}

static void end_period(struct mutexee *mutex)
{
    uint32_t misses = swap(&mutex->misses, 0), left = load_relaxed(&mutex->short_periods_left);
    if (left) {
        store_relaxed(&mutex->short_periods_left, left - 1);
    } else if (misses > MOST_MISSES) {
        store_relaxed(&mutex->short_periods_left, FEWEST_SHORT_PERIODS << mutex->doublings);
        mutex->doublings += mutex->doublings < MOST_DOUBLINGS;
    } else {
        mutex->doublings = 0;
    }
}

NOINLINE static void release_to_sleepers(struct mutexee *mutex)
{
    if (++mutex->unlocks % PERIOD == 0)
        end_period(mutex);
    unsigned wait_ns = spins_of(mutex).unlock_ns;
    fetch_sub(&mutex->word, LOCKED);
    pause_for(clock_ns(), wait_ns);
    if (!cas(&mutex->word, SLEEPERS, 0))
        return;
    fetch_add(&mutex->misses, 1);
    unpark(&mutex->word);
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    struct mutexee *mutex = shared;
    if (unlikely(!cas(&mutex->word, LOCKED, 0)))
        release_to_sleepers(mutex);
}

static size_t size(unsigned seats)
{
    (void)seats;
    return sizeof(struct mutexee);
}

/* The instance may serve another mutex next. */
static void forget(void *shared)
{
    struct mutexee *mutex = shared;
    if (!mutex->unlocks)
        return;
    mutex->unlocks = mutex->doublings = 0;
    store_relaxed(&mutex->misses, 0);
    store_relaxed(&mutex->short_periods_left, 0);
}

PLAIN_MUTEX(mutexee_lock);

const struct lock mutexee_lock = {
    .name = "mutexee",
    .fairness = "none",
    .memory = "5 words",
    .use = "a futex mutex with fewer system calls",
    .order = ORDER_NONE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .idle = forget},
};
