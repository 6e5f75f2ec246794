/* Each change of reader moves an unbiased lock's cache line, which a bias would save. The bias
 * costs the next writer about one cache miss for each row of slots. So a lock is biased once its
 * readers have changed often enough, with no write between, to have paid for that scan several
 * times over. That also earns it credit: after each of the next CREDIT writes, the first change of
 * reader brings the bias back. The tuner decides whether the process uses any bias at all. */
#include "locks/rwlock/bias.h"

#include "locks/rwlock/slots.h"

enum { CHANGES_FOR_A_ROW = 4, LEAST_CHANGES = 16, CREDIT = 128 };

bool bias_note_new_reader(struct rwlock *lock, uint32_t self)
{
    store_relaxed(&lock->last_reader, self);
    if (load_relaxed(&lock->bias_credit))
        return tuner_request(BIAS_READERS);
    unsigned changes = load_relaxed(&lock->reader_changes) + 1;
    bool earned =
        changes >= LEAST_CHANGES && changes >= LEAST_CHANGES + CHANGES_FOR_A_ROW * slots_rows();
    store_relaxed(&lock->reader_changes, earned ? 0 : changes);
    if (!earned || !tuner_request(BIAS_READERS))
        return false;
    store_relaxed(&lock->bias_credit, CREDIT);
    return true;
}
