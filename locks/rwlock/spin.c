/* The length of a spin is learned for each lock, so that waiters soon stop spinning for holders
 * that sleep, stay long, or have lost their CPU. */
#include "locks/rwlock/spin.h"

#include "locks/hybrid/crowd.h"
#include "locks/platform/quota.h"
#include "locks/platform/wait.h"
#include "locks/rwlock/slots.h"

enum {
    LONGEST_SPIN_NS = 32 * MICROSECOND,
    LONGEST_RENEWED_NS = MILLISECOND,
    RATIONED_SPIN_NS = 300
};
/* A write takes longer for each reader that it must scan, up to as many as may be running. */
enum { SPIN_NS_A_ROW = 500, MOST_ROWS = 256 };

/* The shortest spin is still cheaper than a sleep, and outlasts a brief write. With less, one
 * holder that lost its CPU would send the next waiters to sleep too, and their wake-ups preempt
 * more. */
enum { MAX_FAILED_SPINS = 5, RETRIAL_PERIOD = 128 };

/* Between looks. A longer pause leaves the lock and its data with the holder. */
static const unsigned least_pause_ns[] = {
    [SPINNER_READER] = 100, [SPINNER_WRITER] = 1000, [SPINNER_CLAIMANT] = 0};

static THREAD_LOCAL uint32_t spins;

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t longest_spin(void)
{
    return LONGEST_SPIN_NS + SPIN_NS_A_ROW * smaller(slots_rows(), MOST_ROWS);
}

/* The claimant learns apart. Readers fail by the hundred, and would leave it no spin in which to
 * get past them. */
static _Atomic uint8_t *failed_spins(struct rwlock *lock, enum rwlock_spinner who)
{
    return who == SPINNER_CLAIMANT ? &lock->failed_claimant_spins : &lock->failed_spins;
}

/* Each spin that fails halves the next. Without a long one now and then, a short one would never
 * learn that it is too short. */
struct rwlock_spin rwlock_spin_begin(struct rwlock *lock, enum rwlock_spinner who,
                                     const struct deadline *deadline)
{
    unsigned failed = ++spins % RETRIAL_PERIOD ? load_relaxed(failed_spins(lock, who)) : 0;
    uint64_t longest = longest_spin(), now = clock_ns();
    uint64_t limit =
        smaller(quota_is_tight ? RATIONED_SPIN_NS : LONGEST_RENEWED_NS, deadline_left(deadline));
    uint64_t budget = smaller(longest >> smaller(failed, MAX_FAILED_SPINS), limit);
    return (struct rwlock_spin){lock,         who,    now,         now,
                                now + budget, budget, now + limit, .readers = UINT64_MAX};
}

/* While readers defer, the claimant goes on as long as those inside keep leaving. It is for the
 * claimant to give up, so readers wait longer, and end their spin only if it has been stopped. */
static void renew_while_deferring(struct rwlock_spin *spin)
{
    uint64_t state = load_relaxed(&spin->lock->state), readers = state / RWLOCK_READER;
    if (!(state & RWLOCK_READERS_DEFER) || readers >= spin->readers)
        return;
    spin->readers = readers;
    spin->ends = smaller(spin->now + (spin->who == SPINNER_READER ? longest_spin() : spin->budget),
                         spin->limit);
}

/* If the lock has passed between two other writers, there are other spinners. */
static bool is_in_crowd(struct rwlock_spin *spin)
{
    uint32_t writer = load_relaxed(&spin->lock->writer);
    if (writer) {
        spin->crowded |=
            spin->writer ? writer != spin->writer : crowd_is_present(spin->lock, spin->now);
        spin->writer = writer;
    }
    return spin->crowded;
}

/* The pauses grow with the wait, and so add at most an eighth to it. */
bool rwlock_spin_on(struct rwlock_spin *spin)
{
    if (spin->who != SPINNER_WRITER)
        renew_while_deferring(spin);
    if (spin->now >= spin->ends) {
        _Atomic uint8_t *count = failed_spins(spin->lock, spin->who);
        unsigned failed = load_relaxed(count);
        if (failed < MAX_FAILED_SPINS)
            store_relaxed(count, failed + 1);
        return false;
    }
    uint64_t pause_ns = least_pause_ns[spin->who] + (spin->now - spin->began) / 8;
    if (spin->who == SPINNER_WRITER && is_in_crowd(spin))
        spin->now = crowd_pause(spin->lock, spin->now, spin->ends);
    else
        spin->now = pause_for(spin->now, smaller(pause_ns, spin->ends - spin->now));
    return true;
}

void rwlock_spin_won(const struct rwlock_spin *spin)
{
    _Atomic uint8_t *count = failed_spins(spin->lock, spin->who);
    unsigned failed = load_relaxed(count), fewer = failed;
    while (fewer && longest_spin() >> fewer < 4 * (spin->now - spin->began))
        fewer--;
    if (fewer != failed)
        store_relaxed(count, fewer);
}
