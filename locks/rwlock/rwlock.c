/* A read-write lock that admits threads in glibc's order, and whose readers write no shared cache
 * line once they have overlapped. The slots are those of Dice and Kogan, "BRAVO: Biased Locking for
 * Reader-Writer Locks". Unlike theirs, a writer that waits for slots keeps no reader out, and an
 * unlock needs no token. It sets no timer.
 *
 * The state is one word, and every change to it is one compare-and-swap.
 *
 *   CLAIMED          One writer is first in line. It waits for the write phase, or holds the lock
 *   WRITE_PHASE      No reader is inside. Without CLAIMED, the lock is kept for one of WRITERS
 *   READERS          Read holds. In a write phase, readers that will hold it as soon as that ends
 *   WRITERS          Writers that wait to claim it, under the kinds that prefer them
 *   WRITERS_ASLEEP   Such a writer, of any kind, may be asleep on the word's low half
 *   READERS_STOPPED  A reader may be asleep that RWLOCK_STOP_READERS has kept out of a read phase
 *   READERS_DEFER    The claimant is spinning, and new readers let it go first for a spin of theirs
 *   BIASED           A reader may note its hold in a slot (slots.h), and leave the word alone
 *   SLOTTED          Slots may have holds. Set with BIASED, and cleared only after a scan
 *   SCANNERS         Threads that are scanning the slots without a claim
 *
 * Phases. Whoever leaves a claimed lock with no READERS and not SLOTTED starts the write phase in
 * the same step. Whoever leaves it with no claim and no WRITERS ends it. See `settled`.
 *
 * Readers on many cores never all leave at once, so a claimant asks new ones to defer. Whoever
 * tires of spinning, claimant or reader, ends that, and a mere try ignores it. So it delays a
 * reader and never stops one.
 *
 * Bias. A reader sets it as it enters, or a writer as it unlocks, when bias.c says so. A reader
 * puts the lock's tag in its slot and then looks at BIASED again. A writer clears BIASED and
 * then scans the slots, so one sees the other. Once each slot has been seen without the tag, it
 * clears SLOTTED. A claim, WRITERS or SCANNERS keeps BIASED off meanwhile. Readers still get in
 * through READERS, so one that reads again, or waits for another reader, does not deadlock. A scan
 * changes nothing, so any number may run, and one that is stopped or lost in a fork does not hold
 * up the others.
 *
 * Read holds are interchangeable. An unlock takes one from its own slot, or else from READERS, or
 * else from any slot. That may be the tag of a reader that has come too late, and is about to take
 * it back. The hold that the unlock should have removed is then still counted, so no writer can
 * have entered, and it becomes that reader's.
 *
 * No wake-up is lost. Each sleeper waits for one change, and `change` wakes it on making that one:
 *   - the claimant for WRITE_PHASE, which stays until it unlocks;
 *   - a counted reader for the end of WRITE_PHASE, which cannot return until it unlocks;
 *   - a stopped reader for READERS_STOPPED to be cleared;
 *   - another writer for WRITERS_ASLEEP to be cleared, with the claim.
 *
 * Only one such writer is woken, so it sets the flag again whether it claims, sleeps or times out.
 * The claimant may also sleep on a slot, which it marks for whoever empties it. All these wake-ups
 * use only an address, so the lock may be freed as soon as it is released. */
#include "locks/rwlock/rwlock.h"

#include "locks/platform/wait.h"
#include "locks/rwlock/spin.h"

#include <errno.h>

enum sleeper { CLAIMANT, READERS };

static _Atomic uint32_t *low_half(struct rwlock *lock)
{
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the low half comes first");
    return (_Atomic uint32_t *)&lock->state;
}

static bool is_full(uint64_t state, uint64_t count)
{
    return (state & count) == count;
}

static bool has_writers(uint64_t state)
{
    return state & (RWLOCK_CLAIMED | RWLOCK_WRITERS);
}

static bool is_in_write_phase(struct rwlock *lock)
{
    return load_acquire(&lock->state) & RWLOCK_WRITE_PHASE;
}

/* The state with all that follows from it. */
static uint64_t settled(uint64_t state)
{
    if (!(state & RWLOCK_CLAIMED))
        state &= ~(uint64_t)(RWLOCK_WRITERS_ASLEEP | RWLOCK_READERS_DEFER);
    else if (!(state & (RWLOCK_READERS | RWLOCK_SLOTTED)))
        state |= RWLOCK_WRITE_PHASE;
    if (!has_writers(state))
        state &= ~(uint64_t)(RWLOCK_WRITE_PHASE | RWLOCK_READERS_STOPPED);
    return state & RWLOCK_WRITE_PHASE
               ? state & ~(uint64_t)(RWLOCK_READERS_STOPPED | RWLOCK_READERS_DEFER)
               : state;
}

/* Either way, `*state` is then the latest that this thread knows of. */
static bool change(struct rwlock *lock, uint64_t *state, uint64_t wanted)
{
    uint64_t before = *state, after = settled(wanted), cleared = before & ~after;
    if (!cas_update(&lock->state, state, after))
        return false;
    *state = after;
    if (before & RWLOCK_CLAIMED && after & ~before & RWLOCK_WRITE_PHASE)
        wake(key_of(lock, CLAIMANT));
    if (cleared & RWLOCK_READERS_STOPPED ||
        (cleared & RWLOCK_WRITE_PHASE && after & RWLOCK_READERS))
        wake(key_of(lock, READERS));
    if (cleared & RWLOCK_WRITERS_ASLEEP)
        unpark(low_half(lock));
    return true;
}

static void stop_deferring(struct rwlock *lock)
{
    for (uint64_t state = load_relaxed(&lock->state); state & RWLOCK_READERS_DEFER;)
        change(lock, &state, state & ~(uint64_t)RWLOCK_READERS_DEFER);
}

/* Scans. */

/* After the change that left the lock unbiased, from the state before it. */
static struct slot_name begin_scan(struct rwlock *lock, uint64_t before)
{
    fence_after_update(); /* see rwlock_read_by_slot */
    if (before & RWLOCK_BIASED)
        bias_note_revoked(lock);
    return slots_name(lock);
}

/* Ends the bias without waiting. Returns whether the slots were empty. */
static bool scan_once(struct rwlock *lock)
{
    uint64_t state = load_relaxed(&lock->state), before;
    do {
        before = state;
        if (is_full(state, RWLOCK_SCANNERS))
            return false;
    } while (!change(lock, &state, (state & ~(uint64_t)RWLOCK_BIASED) + RWLOCK_SCANNER));
    uint64_t ended = slots_find(begin_scan(lock, before), &(unsigned){0}) ? 0 : RWLOCK_SLOTTED;
    while (!change(lock, &state, (state & ~ended) - RWLOCK_SCANNER))
        continue;
    return ended;
}

static bool await_slot(struct rwlock *lock, _Atomic uint64_t *slot, uint64_t tag,
                       const struct deadline *deadline)
{
    struct rwlock_spin spin = rwlock_spin_begin(lock, SPINNER_CLAIMANT, deadline);
    while (slots_has(slot, tag)) {
        if (!rwlock_spin_on(&spin)) {
            stop_deferring(lock);
            return slots_await(slot, tag, deadline);
        }
    }
    rwlock_spin_won(&spin);
    return true;
}

/* For the claimant. Leaves SLOTTED set if the deadline passes. */
static void scan_until_empty(struct rwlock *lock, uint64_t before, const struct deadline *deadline)
{
    struct slot_name name = begin_scan(lock, before);
    unsigned row = 0;
    for (_Atomic uint64_t *slot; (slot = slots_find(name, &row));)
        if (!await_slot(lock, slot, name.tag, deadline))
            return;
    uint64_t state = load_relaxed(&lock->state);
    while (!change(lock, &state, state & ~(uint64_t)RWLOCK_SLOTTED))
        continue;
}

/* Readers. */

static bool admits_readers(const struct rwlock *lock, uint64_t state)
{
    return !(state & RWLOCK_WRITE_PHASE) &&
           !(has_writers(state) && lock->kind == RWLOCK_STOP_READERS);
}

/* The state with a bias, if it may have one. */
static uint64_t biased(uint64_t state)
{
    return has_writers(state) || state & RWLOCK_SCANNERS ? state
                                                         : state | RWLOCK_BIASED | RWLOCK_SLOTTED;
}

int rwlock_try_read_slowly(struct rwlock *lock, enum rwlock_effort effort)
{
    uint64_t state = load_acquire(&lock->state);
    bool biases = state & RWLOCK_READERS && biased(state) != state && bias_is_due(lock);
    for (;;) {
        if (state & RWLOCK_BIASED && (slots_row || slots_take_row()) && rwlock_read_by_slot(lock))
            return 0;
        if (!admits_readers(lock, state) ||
            (state & RWLOCK_READERS_DEFER && effort == RWLOCK_BEFORE_WAIT))
            return EBUSY;
        if (is_full(state, RWLOCK_READERS))
            return EAGAIN;
        if (change(lock, &state, (biases ? biased(state) : state) + RWLOCK_READER))
            return 0;
    }
}

/* For a reader that is counted in a write phase. */
static int await_read_phase(struct rwlock *lock, const struct deadline *deadline)
{
    SLEEP_UNTIL(key_of(lock, READERS), deadline, !is_in_write_phase(lock));
    for (uint64_t state = load_acquire(&lock->state); state & RWLOCK_WRITE_PHASE;)
        if (change(lock, &state, state - RWLOCK_READER))
            return ETIMEDOUT;
    return 0;
}

static int sleep_to_read(struct rwlock *lock, const struct deadline *deadline)
{
    int error;
    while ((error = rwlock_try_read_slowly(lock, RWLOCK_ONLY_TRY)) == EBUSY) {
        if (!deadline_left(deadline))
            return ETIMEDOUT;
        uint64_t state = load_relaxed(&lock->state);
        if (state & RWLOCK_WRITE_PHASE) {
            if (change(lock, &state, state + RWLOCK_READER))
                return await_read_phase(lock, deadline);
        } else if (!admits_readers(lock, state) &&
                   change(lock, &state, state | RWLOCK_READERS_STOPPED)) {
            SLEEP_UNTIL(key_of(lock, READERS), deadline,
                        !(load_relaxed(&lock->state) & RWLOCK_READERS_STOPPED));
        }
    }
    return error;
}

/* A reader that spins is not counted, so a writer that comes back at once need not wait for it. */
int rwlock_wait_to_read(struct rwlock *lock, const struct deadline *deadline)
{
    struct rwlock_spin spin = rwlock_spin_begin(lock, SPINNER_READER, deadline);
    while (rwlock_spin_on(&spin)) {
        int error = rwlock_try_read_slowly(lock, RWLOCK_BEFORE_WAIT);
        if (error != EBUSY) {
            rwlock_spin_won(&spin);
            return error;
        }
    }
    stop_deferring(lock);
    return sleep_to_read(lock, deadline);
}

/* Writers. */

bool rwlock_try_write_slowly(struct rwlock *lock)
{
    uint64_t state = load_relaxed(&lock->state);
    while (!has_writers(state) && !(state & RWLOCK_READERS)) {
        if (state & RWLOCK_SLOTTED) {
            if (!scan_once(lock))
                return false;
            state = load_relaxed(&lock->state);
        } else if (change(lock, &state, state | RWLOCK_CLAIMED)) {
            return true;
        }
    }
    return false;
}

struct writer {
    struct rwlock *lock;
    const struct deadline *deadline;
    uint64_t counted; /* its part of WRITERS */
    uint64_t flag;    /* WRITERS_ASLEEP, once it has slept */
    uint64_t before;  /* the state that it claimed */
};

static bool try_claim(struct writer *me)
{
    for (uint64_t state = load_relaxed(&me->lock->state); !(state & RWLOCK_CLAIMED);) {
        me->before = state;
        uint64_t claimed =
            (state & ~(uint64_t)RWLOCK_BIASED) | RWLOCK_CLAIMED | RWLOCK_READERS_DEFER | me->flag;
        if (change(me->lock, &state, claimed - me->counted))
            return true;
    }
    return false;
}

static bool spin_to_claim(struct writer *me)
{
    if (try_claim(me))
        return true;
    struct rwlock_spin spin = rwlock_spin_begin(me->lock, SPINNER_WRITER, me->deadline);
    while (rwlock_spin_on(&spin)) {
        if (try_claim(me)) {
            rwlock_spin_won(&spin);
            return true;
        }
    }
    return false;
}

/* Returns false at the deadline. It leaves only while another has the claim, so that a lock which
 * is kept for WRITERS always has a taker. */
static bool claim(struct writer *me)
{
    struct rwlock *lock = me->lock;
    uint64_t share = lock->kind == RWLOCK_PREFER_READERS ? 0 : RWLOCK_WRITER;
    while (!spin_to_claim(me)) {
        bool leaving = !deadline_left(me->deadline);
        uint64_t state = load_relaxed(&lock->state), rest = state - me->counted;
        if (!(state & RWLOCK_CLAIMED) ||
            !change(lock, &state,
                    leaving ? rest | me->flag : (rest + share) | RWLOCK_WRITERS_ASLEEP))
            continue;
        if (leaving)
            return false;
        me->counted = share;
        me->flag = RWLOCK_WRITERS_ASLEEP;
        park(low_half(lock), (uint32_t)state, me->deadline);
    }
    return true;
}

static void await_write_phase(struct rwlock *lock, const struct deadline *deadline)
{
    struct rwlock_spin spin = rwlock_spin_begin(lock, SPINNER_CLAIMANT, deadline);
    while (rwlock_spin_on(&spin)) {
        if (is_in_write_phase(lock)) {
            rwlock_spin_won(&spin);
            return;
        }
    }
    stop_deferring(lock);
    SLEEP_UNTIL(key_of(lock, CLAIMANT), deadline, is_in_write_phase(lock));
}

int rwlock_wait_to_write(struct rwlock *lock, uint32_t self, const struct deadline *deadline)
{
    struct writer me = {.lock = lock, .deadline = deadline};
    if (!claim(&me))
        return ETIMEDOUT;
    if (me.before & RWLOCK_SLOTTED)
        scan_until_empty(lock, me.before, deadline);
    if (!is_in_write_phase(lock))
        await_write_phase(lock, deadline);
    for (uint64_t state = load_acquire(&lock->state); !(state & RWLOCK_WRITE_PHASE);)
        if (change(lock, &state, state & ~(uint64_t)RWLOCK_CLAIMED))
            return ETIMEDOUT;
    rwlock_note_writer(lock, self);
    if (me.before & RWLOCK_BIASED)
        bias_plan_restoring(lock);
    return 0;
}

/* Unlock. */

static bool release_any_slot(struct rwlock *lock)
{
    struct slot_name name = slots_name(lock);
    unsigned row = 0;
    for (_Atomic uint64_t *slot; (slot = slots_find(name, &row));)
        if (slots_release(slot, name.tag))
            return true;
    return false;
}

/* A search can miss a hold that others move about. It then ends the bias, so that holds gather in
 * READERS, where one look shows whether there are any. */
static void unlock_read(struct rwlock *lock, uint64_t state)
{
    struct slot_name name = slots_name(lock);
    if (state & RWLOCK_SLOTTED && slots_row && slots_release(&slots_row[name.column], name.tag))
        return;
    while (!(state & RWLOCK_WRITE_PHASE) && state & (RWLOCK_READERS | RWLOCK_SLOTTED)) {
        if (state & RWLOCK_READERS) {
            if (change(lock, &state, state - RWLOCK_READER))
                return;
        } else if (release_any_slot(lock)) {
            return;
        } else {
            scan_once(lock);
            state = load_acquire(&lock->state);
        }
    }
}

void rwlock_unlock_slowly(struct rwlock *lock)
{
    uint64_t state = load_acquire(&lock->state);
    if ((state & RWLOCK_WRITTEN) != RWLOCK_WRITTEN) {
        unlock_read(lock, state);
        return;
    }
    store_relaxed(&lock->writer, 0);
    bool biases = bias_is_restored(lock);
    uint64_t unclaimed;
    do
        unclaimed = state & ~(uint64_t)RWLOCK_CLAIMED;
    while (!change(lock, &state, biases ? biased(unclaimed) : unclaimed));
}
