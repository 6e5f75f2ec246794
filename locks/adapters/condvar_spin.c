/* Whether a condition wait spins before it sleeps, and for how long. */
#include "locks/adapters/condvar.h"

#include "locks/lock.h"
#include "locks/platform/wait.h"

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
    while (!(paid = condvar_is_signalled(wait)) && now - start < SPIN_NS)
        now = pause_for(now, (now - start) / 8);
    paid &= now - start < 2 * SPIN_NS; /* or the signaller ran in this thread's place */
    failed_spins += paid ? -(failed_spins > 0) : failed_spins < MAX_FAILED_SPINS;
    waits_to_skip = paid ? 0 : (1 << failed_spins) - 1;
    return paid;
}
