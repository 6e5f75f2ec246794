/* No run breaks the read-write lock, and each kind of fault that is planted in it is caught. */
#include "tests/model/checker/rwlock.h"
#include "tests/model/checker/search.h"

#include <criterion/criterion.h>
#include <errno.h>

TestSuite(rwlock, .init = search_report_crashes, .timeout = 300);

Test(rwlock, has_no_fault)
{
    struct finding finding = search_lock(&rwlock_subject.lock, 0, NULL);
    enum fault replayed;
    if (finding.fault)
        search_replay(&rwlock_subject.lock, finding.seed, stderr, &replayed);
    cr_assert_eq(finding.fault, FAULT_NONE, "%s; replay it with: checker %s",
                 fault_texts[finding.fault], finding.seed);
    cr_assert_gt(finding.runs, 10000);
}

static void expect_caught(const struct rwlock_subject *subject, enum fault wanted)
{
    struct finding finding = search_lock(&subject->lock, 0, NULL);
    cr_assert_str_eq(fault_texts[finding.fault], fault_texts[wanted]);
    FILE *out = tmpfile();
    enum fault replayed;
    cr_assert(out && search_replay(&subject->lock, finding.seed, out, &replayed));
    cr_assert_eq(replayed, wanted, "%s does not replay", finding.seed);
    fclose(out);
}

#define PLANTED(call, function, fault)                                                             \
    Test(rwlock, function)                                                                         \
    {                                                                                              \
        struct rwlock_subject subject = rwlock_subject;                                            \
        subject.call = function;                                                                   \
        expect_caught(&subject, fault);                                                            \
    }

static _Atomic uint64_t *own_slot(struct rwlock *lock)
{
    return slots_row || slots_take_row() ? &slots_row[slots_key(lock).column] : NULL;
}

static int read_without_second_look(struct rwlock *lock, uint32_t self, enum rwlock_effort effort)
{
    if (load_acquire(&lock->state) & RWLOCK_BIASED && cas(own_slot(lock), 0, slots_key(lock).tag))
        return 0;
    return rwlock_try_read(lock, self, effort);
}
PLANTED(try_read, read_without_second_look, FAULT_EXCLUSION)

/* As in BRAVO, whose writer holds the inner lock while it scans. */
static int read_behind_scanning_writer(struct rwlock *lock, uint32_t self,
                                       enum rwlock_effort effort)
{
    uint64_t state = load_acquire(&lock->state);
    return state & RWLOCK_CLAIMED && state & RWLOCK_SLOTTED ? EBUSY
                                                            : rwlock_try_read(lock, self, effort);
}
PLANTED(try_read, read_behind_scanning_writer, FAULT_READER_KEPT_OUT)

/* The first fault that the search finds is this writer freeing the lock while a reader unlocks
 * it. */
static bool write_without_scan(struct rwlock *lock, uint32_t self, enum rwlock_effort effort)
{
    cas(&lock->state, RWLOCK_BIASED | RWLOCK_SLOTTED, 0);
    return rwlock_try_write(lock, self, effort);
}
PLANTED(try_write, write_without_scan, FAULT_FREED)

static void unlock_without_waking_slot(struct rwlock *lock)
{
    if (!slots_row || !cas(own_slot(lock), slots_key(lock).tag | SLOT_AWAITED, 0))
        rwlock_unlock(lock);
}
PLANTED(unlock, unlock_without_waking_slot, FAULT_ASLEEP_ON_FREE)

static void unlock_without_waking_writer(struct rwlock *lock)
{
    fetch_and(&lock->state, ~(uint64_t)RWLOCK_WRITERS_ASLEEP);
    rwlock_unlock(lock);
}
PLANTED(unlock, unlock_without_waking_writer, FAULT_ASLEEP_ON_FREE)

static void unlock_without_search(struct rwlock *lock)
{
    if (slots_row || load_acquire(&lock->state) & (RWLOCK_READERS | RWLOCK_WRITE_PHASE))
        rwlock_unlock(lock);
}
PLANTED(unlock, unlock_without_search, FAULT_ASLEEP_ON_FREE)

static void unlock_and_look_back(struct rwlock *lock)
{
    rwlock_unlock(lock);
    (void)load_relaxed(&lock->state);
}
PLANTED(unlock, unlock_and_look_back, FAULT_FREED)
