/* The events of calls that do not wait. Every hold of a lock with a record is timed. */
#include "shim/record/holds.h"

#include "shim/record/blame.h"
#include "shim/record/tag.h"
#include "shim/record/ticks.h"

enum { MEAN_SAMPLE_TICKS = 1 << 18, GUESS_MATTERS_NS = 100 * MICROSECOND };

static int32_t ticks_to_next_sample(uint64_t now)
{
    return (int32_t)(hash_mix(0, now) % (2UL * MEAN_SAMPLE_TICKS));
}

CONTENDED static struct shard *fill_shard(struct shard *shard, const struct recorded_lock *lock,
                                          struct tag *tag)
{
    entry_ref whole = tag_record(tag, lock->address), part = whole ? tag_part(lock, whole) : 0;
    if (!part)
        return NULL;
    if (shard->events)
        shard_flush(shard);
    *shard = (struct shard){lock->address, whole, part,
                            .ticks_to_sample = ticks_to_next_sample(cpu_ticks())};
    return shard;
}

/* A lock's two modes never share a slot. */
ALWAYS_INLINE struct shard *shard_for(struct thread_state *self, const struct recorded_lock *lock,
                                      struct tag *tag)
{
    uint32_t word = tag ? load_relaxed(&tag->record) : 0;
    if (!word)
        return NULL;
    struct shard *shard = &self->shards[word * 0x9e3779b1u >> (32 - SHARD_BITS) ^ lock->reading];
    return likely(shard->whole == word && shard->address == lock->address)
               ? shard
               : fill_shard(shard, lock, tag);
}

struct shard *holds_shard(struct thread_state *self, const struct recorded_lock *lock)
{
    return shard_for(self, lock, tag_of(lock));
}

CONTENDED static void save_stack_if_due(struct thread_state *self, struct hold *hold,
                                        struct caller caller)
{
    uint64_t now = cpu_ticks();
    if (!caller.stack || !site_wants_stack(&self->sites, hold->site_key, now))
        return;
    held_save_stack(&self->held, hold, caller);
    hold->began = cpu_ticks(); /* right enough unless it has to wait, and then it is set again */
    sites_pay(&self->sites, now, hold->began);
}

void record_attempt(const void *address, struct caller caller)
{
    struct thread_state *self = thread_enter();
    if (unlikely(!self))
        return;
    uint32_t key = site_key(caller);
    struct hold *hold = held_add(&self->held, address, caller.site, key);
    if (unlikely(!site_skips(&self->sites, key)))
        save_stack_if_due(self, hold, caller);
    thread_leave(self);
}

/* The thread that made the record did not hold the lock, and may have read a count that was short.
 * So the first holder to see the record reads it again. */
CONTENDED static void settle_count(const struct shard *shard, uint32_t count)
{
    raise_to(&record_at(shard->whole)->entry.acquired_before, count);
}

ALWAYS_INLINE void note_holder(const struct thread_state *self, struct tag *tag,
                               struct shard *shard)
{
    uint32_t before = load_relaxed(&tag->use);
    uint32_t mine = self->epoch_bits | USE_HOLDER | self->tid;
    if (unlikely(topology.domains > 1))
        mine |= numa_domain_of(cpu_recent()) << TID_BITS;
    if (before == mine)
        return;
    store_relaxed(&tag->use, mine);
    uint32_t last = tag_holder(before, self->epoch_bits);
    if (unlikely(!last))
        settle_count(shard, tag_count(before, self->epoch_bits));
    shard->handovers += last && last != self->tid;
    shard->numa_handovers += last && last != self->tid && (before ^ mine) >> TID_BITS;
}

/* Readers do not count there, since they would all write one cache line. */
ALWAYS_INLINE void count_in_tag(const struct thread_state *self, const struct recorded_lock *lock,
                                struct tag *tag)
{
    uint32_t count = tag_count(load_relaxed(&tag->use), self->epoch_bits);
    store_relaxed(&tag->use, self->epoch_bits + count + (count < USE_MAX));
    if (unlikely(count == USE_MAX - 1))
        tag_need_record(lock);
}

ALWAYS_INLINE void acquired(struct thread_state *self, const struct recorded_lock *lock,
                            uint64_t ticks)
{
    struct tag *tag = tag_of(lock);
    struct shard *shard = shard_for(self, lock, tag);
    struct hold *hold = held_find(&self->held, lock->address);
    cpu_add_alone(&self->acquired, 1);
    if (likely(hold))
        hold->taken = true;
    if (!shard) {
        if (tag && !lock->reading)
            count_in_tag(self, lock, tag);
        return;
    }
    if (!lock->reading)
        note_holder(self, tag, shard);
    shard->acquired++;
    shard_counted(shard);
    if (likely(hold))
        hold->began = ticks ? ticks : cpu_ticks();
}

void holds_acquired(struct thread_state *self, const struct recorded_lock *lock, uint64_t ticks)
{
    acquired(self, lock, ticks);
}

void record_acquired(const struct recorded_lock *lock)
{
    struct thread_state *self = thread_enter();
    if (unlikely(!self))
        return;
    acquired(self, lock, 0);
    thread_leave(self);
}

void holds_failed(struct thread_state *self, const void *address)
{
    struct hold *hold = held_find(&self->held, address);
    if (hold && !hold->taken)
        held_remove(&self->held, hold);
}

void record_failed(const void *address)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    holds_failed(self, address);
    thread_leave(self);
}

/* For contention that involves no wait. NULL if the lock has found no room. */
static struct shard *need_shard(struct thread_state *self, const struct recorded_lock *lock)
{
    struct shard *shard = holds_shard(self, lock);
    if (shard)
        return shard;
    tag_need_record(lock);
    return holds_shard(self, lock);
}

void record_busy(const struct recorded_lock *lock)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    holds_failed(self, lock->address);
    struct shard *shard = need_shard(self, lock);
    if (shard) {
        shard->failed_trylocks++;
        shard_counted(shard);
    } else {
        entry_ref folded = tag_need_record(lock);
        fetch_add(&record_at(folded)->entry.failed_trylocks, 1);
        entry_changed(folded);
    }
    thread_leave(self);
}

void record_overlap(const struct recorded_lock *lock, unsigned reads)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    struct shard *shard = need_shard(self, lock);
    if (shard) {
        _Atomic uint8_t *sampled = &record_at(shard->part)->entry.overlap_sampled;
        if (reads > 1 && !load_relaxed(sampled))
            store_relaxed(sampled, true);
        shard->overlapped += reads;
        shard_counted(shard);
    }
    thread_leave(self);
}

bool record_is_held(const void *address)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return false;
    bool held = held_find_taken(&self->held, address);
    thread_leave(self);
    return held;
}

void record_forget_hold(const void *address)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    for (struct hold *hold; (hold = held_find(&self->held, address));)
        held_remove(&self->held, hold);
    thread_leave(self);
}

static void add_hold(struct shard *shard, uint64_t ticks)
{
    if (ticks < SHARD_LONGEST_HOLD) {
        shard->hold_ticks += (uint32_t)ticks;
        shard->hold_max_ticks = ticks > shard->hold_max_ticks ? ticks : shard->hold_max_ticks;
        shard_counted(shard);
        return;
    }
    struct lock_entry *entry = &record_at(shard->part)->entry;
    fetch_add(&entry->hold_ns, ticks_to_ns(ticks));
    raise_to(&entry->hold_max_ns, ticks_to_ns(ticks));
    shard_flush(shard);
}

/* A hold with a stack is a rare one, so its counts go straight to where readers will see them. */
static struct release end_hold(struct shard *shard, struct ended_hold hold, uint64_t ticks)
{
    hold.whole = shard->whole;
    hold.part = shard->part;
    hold.ns = ticks_to_ns(ticks);
    add_hold(shard, ticks);
    if (hold.stack && shard->events)
        shard_flush(shard);
    if (blame_is_due(record_at(shard->whole)) && blame_is_exact(&hold))
        return blame_exactly(&hold);
    if (ticks < (uint64_t)shard->ticks_to_sample) {
        shard->ticks_to_sample -= (int32_t)ticks;
        return (struct release){0};
    }
    shard->ticks_to_sample = ticks_to_next_sample(cpu_ticks());
    return blame_sample(&hold, ticks_to_ns(MEAN_SAMPLE_TICKS));
}

/* For a hold that began before the lock had a record, was pushed out, or is another thread's. */
CONTENDED static struct release end_unknown_hold(struct thread_state *self,
                                                 const struct recorded_lock *lock,
                                                 struct shard *shard, uint64_t now)
{
    struct tag *tag = tag_of(lock);
    bool is_first = !lock->reading && !tag_holder(load_relaxed(&tag->use), self->epoch_bits);
    uint32_t tid = lock->reading ? 0 : tag_current_holder(lock, self->epoch_bits);
    const struct thread_state *holder = tid ? thread_find(tid) : self;
    struct hold hold = {0};
    struct stack stack;
    bool found = holder && held_peek(&holder->held, lock->address, &hold, &stack);
    struct lock_record *record = record_at(shard->part);
    if (is_first)
        note_holder(self, tag, shard), shard_counted(shard);
    uint64_t pushed_out = !found && holder == self ? self->held.pushed_out_at : 0;
    uint64_t began = found && hold.began ? hold.began
                     : found || is_first ? record->made_ticks
                     : pushed_out        ? pushed_out
                                         : now;
    if (!(found && hold.began) &&
        (began == now || ticks_to_ns(ticks_between(began, now)) >= GUESS_MATTERS_NS))
        store_relaxed(&record->entry.holds_guessed, true);
    struct ended_hold ended = {.tid = tid ? tid : self->tid,
                               .stack = found && hold.saved ? &stack : NULL};
    return end_hold(shard, ended, ticks_between(began, now));
}

CONTENDED static struct release end_hold_slowly(struct thread_state *self, struct shard *shard,
                                                const struct hold *hold, uint64_t ticks)
{
    struct ended_hold ended = {.tid = self->tid, .stack = held_stack(&self->held, hold)};
    struct release release = end_hold(shard, ended, ticks);
    if (release.wait_ns && !release.estimated)
        site_favour(&self->sites, hold->site_key);
    return release;
}

/* Many may hold a read lock or a semaphore at once, so the tag does not say who does. */
ALWAYS_INLINE bool is_own(const struct thread_state *self, const struct recorded_lock *lock,
                          const struct tag *tag, const struct hold *hold)
{
    uint32_t last = tag_holder(load_relaxed(&tag->use), self->epoch_bits);
    return hold && hold->began &&
           (last == self->tid || lock->reading || (last && lock->type == TYPE_SEMAPHORE));
}

struct release record_releasing(const struct recorded_lock *lock)
{
    struct release release = {0};
    struct thread_state *self = thread_enter();
    if (unlikely(!self))
        return release;
    struct tag *tag = tag_of(lock);
    struct shard *shard = shard_for(self, lock, tag);
    struct hold *hold = held_find(&self->held, lock->address);
    if (shard) {
        uint64_t now = cpu_ticks(), ticks = hold ? ticks_between(hold->began, now) : 0;
        if (unlikely(!is_own(self, lock, tag, hold))) {
            release = end_unknown_hold(self, lock, shard, now);
        } else if (unlikely(hold->saved || ticks >= (uint64_t)shard->ticks_to_sample ||
                            blame_is_due(record_at(shard->whole)))) {
            release = end_hold_slowly(self, shard, hold, ticks);
        } else {
            shard->ticks_to_sample -= (int32_t)ticks;
            add_hold(shard, ticks);
        }
    }
    if (likely(hold))
        held_remove(&self->held, hold);
    else
        held_end_unlisted(&self->held, lock->address, lock->reading);
    thread_leave(self);
    return release;
}

void record_unlocker(const struct release *release, struct caller caller)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    struct stack stack;
    if (caller.stack)
        stack_capture(&stack, caller, &self->held.readable);
    else
        stack_of_call_site(&stack, caller.site);
    if (release->part < entries_used()) /* unless a signal handler has forked */
        blame_unlocker(release, self->tid, &stack);
    thread_leave(self);
}
