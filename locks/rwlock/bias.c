/* Each change of reader moves an unbiased lock's cache line, which a bias would save. The bias
 * costs the next writer about one cache miss for each row of slots. So a lock is biased once its
 * readers have changed often enough, with no write between, to have paid for that scan several
 * times over. That also earns it credit: after each of the next CREDIT writes, the first change of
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
