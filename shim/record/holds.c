#include "shim/record/holds.h"

enum { MEAN_SAMPLE_TICKS = 1 << 18, GUESS_MATTERS_NS = 100 * MICROSECOND };

static int32_t ticks_to_next_sample(uint64_t now)
{
    return (int32_t)(hash_mix(0, now) % (2UL * MEAN_SAMPLE_TICKS));
}

struct shard *holds_fill_shard(struct shard *shard, const struct recorded_lock *lock,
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

void holds_save_stack_if_due(struct thread_state *self, struct hold *hold, struct caller caller)
{
    uint64_t now = cpu_ticks();
    if (!caller.stack || !site_wants_stack(&self->sites, hold->site_key, now))
        return;
    held_save_stack(&self->held, hold, caller);
    hold->began = cpu_ticks(); /* right enough unless it has to wait, and then it is set again */
    sites_pay(&self->sites, now, hold->began);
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
        shard_add_hold(shard, (uint32_t)ticks);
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

struct release holds_end_unknown(struct thread_state *self, const struct recorded_lock *lock,
                                 struct shard *shard, uint64_t now)
{
    struct tag *tag = tag_of(lock);
    bool is_first = !lock->reading && !tag_holder(load_relaxed(&tag->use), self->epoch_bits);
    uint32_t tid = lock->reading ? 0 : tag_current_holder(lock, self->epoch_bits);
    bool is_own = !tid || tid == self->tid;
    const struct thread_state *holder = is_own ? self : thread_find(tid);
    struct hold hold = {0};
    struct stack stack;
    bool found = (is_own || holder) && held_peek(&holder->held, lock->address, &hold, &stack);
    struct lock_record *record = record_at(shard->part);
    if (is_first)
        holds_note_holder(self, tag, shard), shard_counted(shard);
    uint64_t pushed_out = !found && is_own ? self->held.pushed_out_at : 0;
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

struct release holds_end_slowly(struct thread_state *self, struct shard *shard,
                                const struct hold *hold, uint64_t ticks)
{
    struct ended_hold ended = {.tid = self->tid, .stack = held_stack(&self->held, hold)};
    struct release release = end_hold(shard, ended, ticks);
    if (release.wait_ns && !release.estimated)
        site_favour(&self->sites, hold->site_key);
    return release;
}

void record_unlocker(struct release release, struct caller caller)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    struct stack stack;
    if (caller.stack)
        stack_capture(&stack, caller, &self->held.readable);
    else
        stack_of_call_site(&stack, caller.site);
    if (release.part < entries_used()) /* unless a signal handler has forked */
        blame_unlocker(&release, self->tid, &stack);
    thread_leave(self);
}
