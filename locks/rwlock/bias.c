/* A lock is biased once enough reads have overlapped with no write between them. How many is
 * learned: it doubles when a bias ends too soon to have paid for its scan, and halves otherwise. */
#include "locks/rwlock/bias.h"

#include "locks/rwlock/slots.h"

#include <sys/single_threaded.h>

enum { FIRST_OVERLAPS = 16, LOWEST_LEVEL = -8, HIGHEST_LEVEL = 8 };

/* A bias has paid if it lasted this long for each row that a scan reads. */
enum { PAYING_NS = 400 };

/* The lowest levels all need one overlap, so that a few short biases do not delay the next. */
static unsigned overlaps_needed(int level)
{
    return level < 0 ? FIRST_OVERLAPS >> -level : FIRST_OVERLAPS << level;
}

bool bias_is_due(struct rwlock *lock)
{
    /* The other reader is then this one, or a process that cannot see our slots. */
    if (__libc_single_threaded)
        return false;
    unsigned overlaps = load_relaxed(&lock->overlaps) + 1;
    bool due = overlaps >= overlaps_needed(load_relaxed(&lock->bias_level));
    store_relaxed(&lock->overlaps, due ? 0 : overlaps);
    if (!due)
        return false;
    if (!slots_prepare(lock)) {
        store_relaxed(&lock->bias_level, HIGHEST_LEVEL);
        return false;
    }
    store_relaxed(&lock->biased_at, (uint32_t)clock_ns());
    return true;
}

void bias_note_revoked(struct rwlock *lock)
{
    uint32_t lasted = (uint32_t)clock_ns() - load_relaxed(&lock->biased_at);
    int level = load_relaxed(&lock->bias_level) + (lasted < PAYING_NS * slots_rows() ? 1 : -1);
    if (level >= LOWEST_LEVEL && level <= HIGHEST_LEVEL)
        store_relaxed(&lock->bias_level, level);
}
