#include "shim/record/announce.h"

#include "shim/record/store/charges.h"
#include "shim/record/tag.h"

enum { BURST = 128, BRIEF_GAP_NS = 2 * MILLISECOND, LONG_GAP_NS = 250 * MICROSECOND };

/* A writer waits for every reader, and the worst is itself. The threads' lists are not believed of
 * a lock whose reads have been ended by other threads. They take long to search, so a first look
 * does not. */
static uint32_t reader_tid(const struct thread_state *self, const struct wait *wait)
{
    if (wait->lock->type != TYPE_RWLOCK || wait->lock->reading ||
        held_may_be_stale(wait->lock->address))
        return 0;
    if (held_find_taken(&self->held, wait->lock->address))
        return self->tid;
    return wait->announced ? thread_holding(wait->lock->address) : 0;
}

/* For a lock that keeps no owner, the tag names the last holder, which may have released it. */
static uint32_t exclusive_tid(const struct thread_state *self, const struct recorded_lock *lock)
{
    uint32_t tid = tag_current_holder(lock, self->epoch_bits);
    if (lock->owner)
        return lock->attributes & LOCK_SHARED ? tid : thread_id_since_fork(tid);
    const struct thread_state *state = tid ? thread_find(tid) : NULL;
    return state && held_find_taken(&state->held, lock->address) ? tid : 0;
}

bool announce_holder_may_be_outside(const struct thread_state *self, const struct wait *wait)
{
    if (load_relaxed(&record_at(wait->whole)->has_outside_holders))
        return false; /* that is known already, and the search is slow */
    uint32_t tid = exclusive_tid(self, wait->lock);
    return tid ? !thread_find(tid) : wait->lock->type >= TYPE_RWLOCK;
}

struct holder announce_find_holder(const struct thread_state *self, const struct wait *wait)
{
    const struct recorded_lock *lock = wait->lock;
    struct holder holder = {.tid = exclusive_tid(self, lock), .role = ROLE_LOCKER};
    holder.tid = holder.tid ? holder.tid : reader_tid(self, wait);
    const struct thread_state *state = holder.tid ? thread_find(holder.tid) : NULL;
    struct hold hold;
    struct stack stack;
    if (state && held_peek(&state->held, lock->address, &hold, &stack))
        holder.stack = stack_entry_for(&stack, worth_of(wait->part));
    bool is_gone =
        state ? thread_has_exited(state)
              : holder.tid && !(lock->attributes & LOCK_SHARED) && thread_is_lost(holder.tid);
    /* It may have unlocked just before it exited. */
    holder.exited = is_gone && exclusive_tid(self, lock) == holder.tid;
    return holder;
}

void announce_wait(struct thread_state *self, struct wait *wait, uint64_t now)
{
    wait->holder = announce_find_holder(self, wait);
    thread_need_entry(self, now - wait->began);
    if (!self->entry)
        return;
    struct thread_entry *entry = entry_at(self->entry);
    if (wait->announced || load_relaxed(&entry->waits) >= 2 * self->waits_when_named)
        thread_refresh_name(self);
    entry->stack = wait->stack;
    entry->since = wait->began;
    entry->holder = wait->holder;
    entry->timed = wait->timed;
    __atomic_store_n(&entry->holder_seen, now, __ATOMIC_RELEASE);
    store_release(&entry->lock, wait->part);
    entry_changed(self->entry);
    wait->announced = true;
}

void announce_end(struct thread_state *self, const struct wait *wait)
{
    if (!wait->announced || !self->entry)
        return;
    store_release(&((struct thread_entry *)entry_at(self->entry))->lock, 0);
    entry_changed(self->entry);
}

/* Two leaky buckets, so that many brief waits do not keep long ones out of the live file. */
bool announce_has_turn(uint64_t now, uint64_t wait_ns)
{
    static _Atomic uint64_t empty_at[2];
    bool is_long = wait_ns >= LONG_WAIT_NS;
    uint64_t gap = is_long ? LONG_GAP_NS : BRIEF_GAP_NS, seen = load_relaxed(&empty_at[is_long]);
    while (seen < now + BURST * gap)
        if (cas_update(&empty_at[is_long], &seen, (seen > now ? seen : now) + gap))
            return true;
    return false;
}
