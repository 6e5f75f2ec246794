/* The length of a spin is learned for each lock, so that waiters soon stop spinning for holders
 * that sleep, stay long, or have lost their CPU. */
#include "locks/rwlock/spin.h"

#include "locks/hybrid/crowd.h"
#include "locks/platform/quota.h"
#include "locks/platform/wait.h"
#include "locks/rwlock/slots.h"

enum { LONGEST_SPIN_NS = 32 * MICROSECOND, RATIONED_SPIN_NS = 300 };
/* A write takes longer for each reader that it must scan, up to as many as may be running. */
enum { SPIN_NS_A_ROW = 500, MOST_ROWS = 256 };

/* The shortest spin is still cheaper than a sleep, and outlasts a brief write. With less, one
 * holder that lost its CPU would send the next waiters to sleep too, and their wake-ups preempt
 * more. */
enum { MAX_FAILED_SPINS = 5, RETRIAL_PERIOD = 128 };

static THREAD_LOCAL uint32_t spins;

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t longest_spin(void)
{
    return LONGEST_SPIN_NS + SPIN_NS_A_ROW * smaller(slots_rows(), MOST_ROWS);
}

/* Each spin that fails halves the next. Without a long one now and then, a short one would never
 * learn that it is too short. */
struct rwlock_spin rwlock_spin_begin(struct rwlock *lock, const struct deadline *deadline,
                                     uint64_t pause_ns)
{
    unsigned failed = ++spins % RETRIAL_PERIOD ? load_relaxed(&lock->failed_spins) : 0;
    uint64_t budget = longest_spin() >> smaller(failed, MAX_FAILED_SPINS);
    if (quota_is_tight)
        budget = smaller(budget, RATIONED_SPIN_NS);
    if (deadline)
        budget = smaller(budget, deadline_left(deadline));
    uint64_t now = clock_ns();
    return (struct rwlock_spin){lock, now, now, now + budget, .pause_ns = pause_ns};
}

/* The pauses grow with the wait, and so add at most an eighth to it. */
bool rwlock_spin_on(struct rwlock_spin *spin)
{
    if (spin->now >= spin->ends) {
        unsigned failed = load_relaxed(&spin->lock->failed_spins);
        if (failed < MAX_FAILED_SPINS)
            store_relaxed(&spin->lock->failed_spins, failed + 1);
        return false;
    }
    uint64_t pause_ns = spin->pause_ns + (spin->now - spin->began) / 8;
    spin->now = pause_for(spin->now, smaller(pause_ns, spin->ends - spin->now));
    return true;
}

/* If the lock has passed between two other writers, there are other spinners. */
bool rwlock_spin_among_writers(struct rwlock_spin *spin)
{
    uint32_t writer = load_relaxed(&spin->lock->writer);
    if (writer) {
        spin->crowded |=
            spin->writer ? writer != spin->writer : crowd_is_present(spin->lock, spin->now);
        spin->writer = writer;
    }
    if (!spin->crowded || spin->now >= spin->ends)
        return rwlock_spin_on(spin);
    spin->now = crowd_pause(spin->lock, spin->now, spin->ends);
    return true;
}

void rwlock_spin_won(const struct rwlock_spin *spin)
{
    unsigned failed = load_relaxed(&spin->lock->failed_spins), fewer = failed;
    while (fewer && longest_spin() >> fewer < 4 * (spin->now - spin->began))
        fewer--;
    if (fewer != failed)
        store_relaxed(&spin->lock->failed_spins, fewer);
}
