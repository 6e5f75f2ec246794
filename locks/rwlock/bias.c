/* An unbiased lock's cache line moves each time that a different thread reads. A bias saves those
 * moves. The bias costs the next writer about one cache miss for each row of slots. So a lock is
 * biased once the changes of reader since its last write have cost several times as much as that
 * scan. The lock then also gets credit: after each of the next CREDIT writes, the first change of
 * reader brings the bias back. The tuner decides whether the process uses any bias at all. */
#include "locks/rwlock/bias.h"

#include "locks/rwlock/slots.h"

enum { CHANGES_PER_ROW = 4, CREDIT = 128 };

bool bias_is_earned(struct rwlock *lock)
{
    bool has_credit = load_relaxed(&lock->bias_credit);
    unsigned needed = BIAS_LEAST_CHANGES + CHANGES_PER_ROW * slots_rows();
    if (!has_credit && load_relaxed(&lock->reader_changes) < needed)
        return false;
    store_relaxed(&lock->reader_changes, 0);
    bool allowed = tuner_request(BIAS_READERS);
    if (allowed != has_credit)
        store_relaxed(&lock->bias_credit, allowed ? CREDIT : 0);
    return allowed;
}
