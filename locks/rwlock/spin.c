/* The length of a spin is learned for each lock, so that waiters soon stop spinning for holders
 * that sleep, stay long, or have lost their CPU. */
#include "locks/rwlock/spin.h"

#include "locks/platform/quota.h"
#include "locks/platform/wait.h"

enum { LONGEST_SPIN_NS = 32 * MICROSECOND, RATIONED_SPIN_NS = 300 };
enum { MAX_FAILED_SPINS = 9, RETRIAL_PERIOD = 128 };

static THREAD_LOCAL uint32_t spins;

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* Each spin that fails halves the next. Without a long one now and then, a short one would never
 * learn that it is too short. */
struct rwlock_spin rwlock_spin_begin(struct rwlock *lock, const struct deadline *deadline,
                                     uint64_t pause_ns)
{
    unsigned failed = ++spins % RETRIAL_PERIOD ? load_relaxed(&lock->failed_spins) : 0;
    uint64_t budget = LONGEST_SPIN_NS >> smaller(failed, MAX_FAILED_SPINS);
    if (quota_is_tight)
        budget = smaller(budget, RATIONED_SPIN_NS);
    if (deadline)
        budget = smaller(budget, deadline_left(deadline));
    uint64_t now = clock_ns();
    return (struct rwlock_spin){lock, now, now, now + budget, pause_ns};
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

void rwlock_spin_won(const struct rwlock_spin *spin)
{
    unsigned failed = load_relaxed(&spin->lock->failed_spins), fewer = failed;
    while (fewer && (uint64_t)LONGEST_SPIN_NS >> fewer < 4 * (spin->now - spin->began))
        fewer--;
    if (fewer != failed)
        store_relaxed(&spin->lock->failed_spins, fewer);
}
