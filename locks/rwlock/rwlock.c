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
 *   READERS_DEFER    The claimant is spinning, and new readers briefly let it go first
 *   BIASED           A reader may note its hold in a slot (slots.h), and leave the word alone
 *   SLOTTED          Slots may have holds. Set with BIASED, and cleared only after a scan
 *   SCANNERS         Threads that are scanning the slots without a claim
 *
 * Phases. Any change that leaves the lock CLAIMED, with no READERS and not SLOTTED, also starts the
 * write phase. Any change that leaves no claim and no WRITERS ends that phase. See `normalized`.
 *
 * Readers on many cores never all leave at once, so the claimant (the writer that set CLAIMED) asks
 * new ones to defer. The claimant or a reader clears READERS_DEFER when its spin runs out, and a
 * trylock ignores the flag. So the flag delays a reader and never blocks one.
 *
 * Bias. A reader sets BIASED when bias.c says so. To read a biased lock, a thread puts the lock's
 * tag in its slot and then reads BIASED again. A writer clears BIASED and then scans the slots, so
 * one sees the other. Once each slot has been seen without the tag, it clears SLOTTED. A claim,
 * WRITERS or SCANNERS keeps BIASED off meanwhile. Readers still get in through READERS, so one that
 * reads again, or waits for another reader, does not deadlock. A scan changes nothing, so any
 * number may run, and one that is stopped or lost in a fork does not hold up the others.
 *
 * Read holds are interchangeable. An unlock takes one from its own slot, or else from READERS, or
 * else from any slot. The hold that it takes may belong to a reader that found the bias gone, and
 * is about to remove its tag. In that case the hold that the unlock should have removed is still
 * counted. So no writer can have entered, and the late reader keeps that hold as its own.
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
#include "locks/tuning/spin.h"

#include <errno.h>
#include <sys/single_threaded.h>

/* Enough for a claimant to scan the slots of a few hundred CPUs. */
enum { LONGEST_DEFERRAL_NS = 128 * MICROSECOND };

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

/* Starts or ends the write phase if the state calls for that, and clears the flags that no longer
 * apply. */
static uint64_t normalized(uint64_t state)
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

/* Tries once to replace `*state` with `wanted`, and wakes the threads that wait for that change.
 * Whether or not it succeeds, it brings `*state` up to date. */
static bool change(struct rwlock *lock, uint64_t *state, uint64_t wanted)
{
    uint64_t before = *state, after = normalized(wanted), cleared = before & ~after;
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

/* Call this after the change that left the lock unbiased. */
static struct slot_key begin_scan(struct rwlock *lock)
{
    fence_after_update(); /* see rwlock_read_by_slot */
    return slots_key(lock);
}

/* Ends the bias without waiting. Returns whether the slots were empty. */
static bool scan_once(struct rwlock *lock)
{
    uint64_t state = load_relaxed(&lock->state);
    do {
        if (is_full(state, RWLOCK_SCANNERS))
            return false;
    } while (!change(lock, &state, (state & ~(uint64_t)RWLOCK_BIASED) + RWLOCK_SCANNER));
    uint64_t ended = slots_find(begin_scan(lock), &(unsigned){0}) ? 0 : RWLOCK_SLOTTED;
    while (!change(lock, &state, (state & ~ended) - RWLOCK_SCANNER))
        continue;
    return ended;
}

static bool await_slot(struct rwlock *lock, _Atomic uint64_t *slot, uint64_t tag,
                       const struct deadline *deadline)
{
    for (struct spin spin = spin_begin_long(deadline); spin_again(&spin);)
        if (!slots_has(slot, tag))
            return spin_succeeded(&spin);
    stop_deferring(lock);
    tuner_note(TUNER_FALLING_ASLEEP);
    bool emptied = slots_await(slot, tag, deadline);
    tuner_note(TUNER_WAKING_UP);
    return emptied;
}

/* For the claimant. Leaves SLOTTED set if the deadline passes. */
static void scan_until_empty(struct rwlock *lock, const struct deadline *deadline)
{
    struct slot_key key = begin_scan(lock);
    unsigned row = 0;
    for (_Atomic uint64_t *slot; (slot = slots_find(key, &row));)
        if (!await_slot(lock, slot, key.tag, deadline))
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

void rwlock_bias(struct rwlock *lock)
{
    /* With one thread, the other readers are in a process that cannot see our slots. */
    if (__libc_single_threaded)
        return;
    slots_prepare(lock);
    uint64_t state = load_relaxed(&lock->state);
    while (!(state & (RWLOCK_CLAIMED | RWLOCK_WRITERS | RWLOCK_SCANNERS | RWLOCK_BIASED)))
        change(lock, &state, state | RWLOCK_BIASED | RWLOCK_SLOTTED);
}

int rwlock_try_read_slow(struct rwlock *lock, enum rwlock_effort effort)
{
    /* Restore the bias first. Otherwise the readers that a write has held up would all update
     * READERS. */
    if (bias_has_credit(lock))
        rwlock_bias(lock);
    for (uint64_t state = load_acquire(&lock->state);;) {
        if (rwlock_offers_slots(state) && (slots_row || slots_take_row()) &&
            rwlock_read_by_slot(lock))
            return 0;
        if (!admits_readers(lock, state) ||
            (state & RWLOCK_READERS_DEFER && effort == RWLOCK_BEFORE_WAIT))
            return EBUSY;
        if (is_full(state, RWLOCK_READERS))
            return EAGAIN;
        if (change(lock, &state, state + RWLOCK_READER))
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
    while ((error = rwlock_try_read_slow(lock, RWLOCK_ONLY_TRY)) == EBUSY) {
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

/* The claimant normally ends the deferral, so the time limit matters only if that thread has been
 * stopped. */
static void defer_to_claimant(struct rwlock *lock, const struct deadline *deadline)
{
    if (!(load_relaxed(&lock->state) & RWLOCK_READERS_DEFER) ||
        deadline_left(deadline) < LONGEST_DEFERRAL_NS)
        return;
    uint64_t began = clock_ns(), now = began;
    while (load_relaxed(&lock->state) & RWLOCK_READERS_DEFER && now - began < LONGEST_DEFERRAL_NS)
        now = pause_for(now, (now - began) / 8);
}

/* A reader that spins is not counted, so a writer that comes back at once need not wait for it. */
int rwlock_wait_to_read(struct rwlock *lock, const struct deadline *deadline)
{
    int error;
    defer_to_claimant(lock, deadline);
    for (struct spin spin = spin_begin(SPIN_FOR_LOCK, deadline); spin_again(&spin);) {
        if ((error = rwlock_try_read_slow(lock, RWLOCK_BEFORE_WAIT)) != EBUSY) {
            spin_succeeded(&spin);
            return error;
        }
    }
    stop_deferring(lock);
    tuner_note(TUNER_FALLING_ASLEEP);
    error = sleep_to_read(lock, deadline);
    tuner_note(TUNER_WAKING_UP);
    return error;
}

/* Writers. */

bool rwlock_try_write_slow(struct rwlock *lock)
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
        uint64_t claimed = (state & ~(uint64_t)RWLOCK_BIASED) | RWLOCK_CLAIMED | me->flag |
                           (tuner_allows(SPIN_FOR_LOCK) ? RWLOCK_READERS_DEFER : 0);
        if (change(me->lock, &state, claimed - me->counted))
            return true;
    }
    return false;
}

static bool spin_to_claim(struct writer *me)
{
    if (try_claim(me))
        return true;
    for (struct spin spin = spin_begin(SPIN_FOR_LOCK, me->deadline); spin_again(&spin);)
        if (try_claim(me))
            return spin_succeeded(&spin);
    return false;
}

/* Returns false at the deadline. A writer gives up only while another has the claim. Otherwise the
 * lock could stay reserved for WRITERS with no writer left to take it. */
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
        tuner_note(TUNER_FALLING_ASLEEP);
        park(low_half(lock), (uint32_t)state, me->deadline);
        tuner_note(TUNER_WAKING_UP);
    }
    return true;
}

/* A lock that was biased has many readers. Unless they defer, they may never all be gone. */
static void await_write_phase(struct rwlock *lock, bool was_biased, const struct deadline *deadline)
{
    struct spin spin = was_biased ? spin_begin_long(deadline) : spin_begin(SPIN_FOR_LOCK, deadline);
    while (spin_again(&spin))
        if (is_in_write_phase(lock) && spin_succeeded(&spin))
            return;
    stop_deferring(lock);
    tuner_note(TUNER_FALLING_ASLEEP);
    SLEEP_UNTIL(key_of(lock, CLAIMANT), deadline, is_in_write_phase(lock));
    tuner_note(TUNER_WAKING_UP);
}

int rwlock_wait_to_write(struct rwlock *lock, uint32_t self, const struct deadline *deadline)
{
    struct writer me = {.lock = lock, .deadline = deadline};
    if (!claim(&me))
        return ETIMEDOUT;
    if (me.before & RWLOCK_SLOTTED)
        scan_until_empty(lock, deadline);
    if (!is_in_write_phase(lock))
        await_write_phase(lock, me.before & RWLOCK_SLOTTED, deadline);
    for (uint64_t state = load_acquire(&lock->state); !(state & RWLOCK_WRITE_PHASE);)
        if (change(lock, &state, state & ~(uint64_t)RWLOCK_CLAIMED))
            return ETIMEDOUT;
    rwlock_note_writer(lock, self);
    return 0;
}

/* Unlock. */

static bool release_any_slot(struct rwlock *lock)
{
    struct slot_key key = slots_key(lock);
    unsigned row = 0;
    for (_Atomic uint64_t *slot; (slot = slots_find(key, &row));)
        if (slots_release(slot, key.tag))
            return true;
    return false;
}

/* A search of the slots can miss a hold while other threads add and remove theirs. The unlock then
 * ends the bias, so that new holds go to READERS, where one load shows whether there are any. */
static void unlock_read(struct rwlock *lock, uint64_t state)
{
    struct slot_key key = slots_key(lock);
    if (state & RWLOCK_SLOTTED && slots_row && slots_release(&slots_row[key.column], key.tag))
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

void rwlock_unlock_slow(struct rwlock *lock)
{
    uint64_t state = load_acquire(&lock->state);
    if ((state & RWLOCK_WRITE_LOCKED) != RWLOCK_WRITE_LOCKED) {
        unlock_read(lock, state);
        return;
    }
    store_relaxed(&lock->writer, 0);
    while (!change(lock, &state, state & ~(uint64_t)RWLOCK_CLAIMED))
        continue;
}
