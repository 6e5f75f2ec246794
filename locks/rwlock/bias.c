/* A lock is biased once enough reads have overlapped with no write between them. How many is
 * learned: it doubles when a bias ends too soon to have paid for its scan, and halves otherwise. */
#include "locks/rwlock/bias.h"

#include "locks/platform/thread.h"
#include "locks/rwlock/slots.h"

#include <sys/single_threaded.h>

enum { FIRST_OVERLAPS = 16, LOWEST_LEVEL = -8, HIGHEST_LEVEL = 8 };

/* A bias has paid if, for each row that a scan reads, it lasted this long or its writer has made
 * this many reads. Time alone would misjudge it on many cores, where a brief bias serves thousands.
 */
enum { PAYING_NS = 400, PAYING_READS = 4 };

/* From this level down, one overlap is enough, and a writer restores the bias that it ended. Only
 * now and then must readers show that they still overlap. */
enum { EAGER_LEVEL = -4, PROOF_PERIOD = 64 };

THREAD_LOCAL uint64_t bias_reads;

/* Until then its reads are too few to judge by, however rarely it writes. */
static THREAD_LOCAL bool has_revoked;

static unsigned overlaps_needed(int level)
{
    return level < 0 ? FIRST_OVERLAPS >> -level : FIRST_OVERLAPS << level;
}

bool bias_is_due(struct rwlock *lock)
{
    uint32_t self = thread_id();
    /* With one thread, the other reader is in a process that cannot see our slots. */
    if (bias_ignores_overlap(lock, self) || __libc_single_threaded)
        return false;
    store_relaxed(&lock->overlapper, self);
    bias_reads++;
    if (fetch_add(&lock->overlaps, 1) + 1u < overlaps_needed(load_relaxed(&lock->bias_level)))
        return false;
    store_relaxed(&lock->overlaps, 0);
    if (!slots_prepare(lock)) {
        store_relaxed(&lock->bias_level, HIGHEST_LEVEL);
        return false;
    }
    store_relaxed(&lock->biased_at, (uint32_t)clock_ns());
    return true;
}

void bias_note_revoked(struct rwlock *lock)
{
    uint32_t lasted = (uint32_t)clock_ns() - load_relaxed(&lock->biased_at), rows = slots_rows();
    bool paid = !has_revoked || lasted >= PAYING_NS * rows || bias_reads >= PAYING_READS * rows;
    bias_reads = 0;
    has_revoked = true;
    store_relaxed(&lock->revocations, load_relaxed(&lock->revocations) + 1);
    int level = load_relaxed(&lock->bias_level) + (paid ? -1 : 1);
    if (level >= LOWEST_LEVEL && level <= HIGHEST_LEVEL)
        store_relaxed(&lock->bias_level, level);
}

void bias_plan_restoring(struct rwlock *lock)
{
    if (load_relaxed(&lock->bias_level) <= EAGER_LEVEL &&
        load_relaxed(&lock->revocations) % PROOF_PERIOD)
        store_relaxed(&lock->restores_bias, true);
}

bool bias_is_restored(struct rwlock *lock)
{
    if (!load_relaxed(&lock->restores_bias))
        return false;
    store_relaxed(&lock->restores_bias, false);
    store_relaxed(&lock->biased_at, (uint32_t)clock_ns());
    return true;
}
