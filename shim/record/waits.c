/* Counts and times every wait.
 *
 * A wait is declared when its stack is taken and holders can see it. Most brief waits for a busy
 * lock never are, since that would cost more than such a wait does. They are counted in the
 * thread's shard, and their time goes to the next brief wait that is sampled, as an estimate.
 *
 * A waiter looks at the holder again now and then, which also tells readers that it was alive. */
#include "shim/record/announce.h"
#include "shim/record/blame.h"
#include "shim/record/holds.h"
#include "shim/record/store/charges.h"
#include "shim/record/store/long_waits.h"
#include "shim/record/store/publish.h"
#include "shim/record/tag.h"
#include "shim/record/ticks.h"

#include <errno.h>

enum { BRIEF_NS = 16 * MICROSECOND };
enum { SOONEST_LOOK_NS = 100 * MILLISECOND, LATEST_LOOK_NS = SECOND, LOOK_SHARE = 32 };

/* Between two samples, a thread skips up to this share of the lock's waits so far. */
enum { SKIPPED_SHARE = 64, MOST_SKIPPED = 1024 };

static bool is_folded(const struct wait *wait)
{
    return !record_at(wait->whole)->entry.address;
}

/* NULL if a signal handler has forked, or has interrupted another event. */
static struct thread_state *enter_wait(const struct wait *wait)
{
    return wait->epoch == epoch() ? thread_enter() : NULL;
}

static void find_charge(struct wait *wait, const struct stack *stack)
{
    uint64_t worth_ns = worth_of(wait->part);
    wait->stack = stack_entry_for(stack, worth_ns);
    wait->charge = charge_entry_for(wait->part, wait->stack, ROLE_WAITER, worth_ns);
}

static void declare(struct thread_state *self, struct wait *wait, bool late)
{
    blame_wait_begins(wait->whole, wait->began, late);
    wait->declared = true;
    struct hold *hold = held_find(&self->held, wait->lock->address);
    if (!hold || hold->taken)
        return;
    if (hold->saved) {
        find_charge(wait, held_stack(&self->held, hold));
        return;
    }
    struct stack stack;
    stack_capture(&stack, wait->caller, &self->held.readable);
    find_charge(wait, &stack);
}

static void plan_look(const struct wait *wait, uint64_t now)
{
    uint64_t ns = (now - wait->began) / LOOK_SHARE;
    watch.due = now + (ns < SOONEST_LOOK_NS  ? SOONEST_LOOK_NS
                       : ns > LATEST_LOOK_NS ? LATEST_LOOK_NS
                                             : ns);
}

static void look(struct thread_state *self, struct wait *wait, uint64_t now)
{
    bool first = !wait->declared;
    if (first)
        declare(self, wait, now != wait->began);
    if (wait->lock->attributes & LOCK_SHARED && announce_holder_may_be_outside(self, wait))
        blame_holders_are_outside(wait->whole);
    /* With no second look to come, it is at least left for other threads to publish. */
    bool has_turn = !first || announce_has_turn(now, 0);
    if (!has_turn && !wait->lock->uncut)
        return;
    wait->publish_mark = publish_mark();
    announce_wait(self, wait, now);
    wait->published = has_turn;
    if (has_turn)
        publish();
}

static void on_time(void *argument, uint64_t now)
{
    struct wait *wait = argument;
    plan_look(wait, now);
    struct thread_state *self = enter_wait(wait);
    if (!self)
        return;
    uint32_t sleeps = watch.sleeps; /* unwinding may sleep */
    watch.on_time = NULL;
    look(self, wait, now);
    watch.on_time = on_time;
    watch.sleeps = sleeps;
    thread_leave(self);
}

/* Nothing tells us when a wait inside glibc stops being brief. */
static bool may_stay_undeclared(struct thread_state *self, struct wait *wait)
{
    struct shard *shard = holds_shard(self, wait->lock);
    if (!shard || wait->lock->glibcs ||
        held_stack(&self->held, held_find(&self->held, wait->lock->address)))
        return false;
    if (shard->waits_to_skip) {
        shard->waits_to_skip--;
        return true;
    }
    uint64_t most = load_relaxed(&record_at(wait->part)->entry.contended) / SKIPPED_SHARE + 1;
    shard->waits_to_skip = hash_mix(0, wait->began) % (most < MOST_SKIPPED ? most : MOST_SKIPPED);
    wait->sampled = true;
    return false;
}

static void end(struct wait *wait, int error, bool lock_exists);

/* A signal handler's jump, or a cancellation, is leaving the wait, and so any event within it. */
static void abandon(void *wait)
{
    thread_leave(this_thread.state);
    end(wait, EINTR, false);
}

void record_wait_begin(struct wait *wait, const struct recorded_lock *lock, bool timed,
                       struct caller caller)
{
    wait->whole = 0;
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    *wait = (struct wait){.outer_watch = watch,
                          .lock = lock,
                          .caller = caller,
                          .began = clock_ns(),
                          .began_ticks = cpu_ticks(),
                          .epoch = epoch(),
                          .timed = timed};
    watch.on_time = NULL;
    const struct shard *shard = holds_shard(self, lock);
    wait->whole = shard ? shard->whole : tag_need_record(lock);
    wait->part = shard ? shard->part : tag_part(lock, wait->whole);
    wait->part = wait->part ? wait->part : wait->whole;
    wait_guard_begin(&wait->guard, abandon, wait);
    if (may_stay_undeclared(self, wait)) {
        watch.due = wait->began + BRIEF_NS;
    } else {
        look(self, wait, wait->began);
        plan_look(wait, wait->began);
    }
    watch = (struct watch){on_time, wait, watch.due, 0};
    thread_leave(self);
}

static void count_for_thread(struct thread_state *self, uint64_t ns, bool tell_readers)
{
    entry_ref ref = thread_need_entry(self, ns);
    struct thread_entry *entry = entry_at(ref);
    if (self->entry) {
        cpu_add_alone(&entry->waits, 1);
        cpu_add_alone(&entry->wait_ns, ns);
    } else {
        fetch_add(&entry->waits, 1);
        fetch_add(&entry->wait_ns, ns);
    }
    if (tell_readers)
        entry_changed(ref);
}

static void count_in_shard(struct shard *shard, uint64_t ns)
{
    shard->waits[bucket_of(ns)]++;
    shard->wait_ns += (uint32_t)ns;
    shard->unsampled_ns += (uint32_t)ns;
    shard->wait_max_ns = ns > shard->wait_max_ns ? (uint16_t)ns : shard->wait_max_ns;
    shard_counted(shard);
}

static void count_in_record(const struct wait *wait, uint64_t ns, bool taken, uint32_t sleeps)
{
    struct lock_entry *entry = &record_at(wait->part)->entry;
    fetch_add(taken ? &entry->contended : &entry->timeouts, 1);
    fetch_add(&entry->histogram[bucket_of(ns)], 1);
    fetch_add(&entry->wait_ns, ns);
    raise_to(&entry->wait_max_ns, ns);
    if (sleeps)
        fetch_add(&entry->sleeps, sleeps);
    entry_changed(wait->part);
    charge_add(wait->charge, 1, ns, false);
}

static void add_long_wait(const struct thread_state *self, const struct wait *wait, uint64_t ns,
                          bool taken)
{
    struct holder holder = taken ? blame_long_holder(wait->whole, wait->began) : wait->holder;
    long_waits_add(&(struct long_wait_entry){.lock = wait->part,
                                             .stack = wait->stack,
                                             .began = wait->began,
                                             .wait_ns = ns,
                                             .tid = self->tid,
                                             .holder = holder.tid ? holder : wait->holder,
                                             .timed_out = !taken});
}

/* The thread was preempted before it could declare the wait, and must not unwind now. */
static void charge_call_site(struct wait *wait, uint64_t ns)
{
    struct stack stack;
    stack_of_call_site(&stack, wait->caller.site);
    find_charge(wait, &stack);
    blame_unattributed(wait->whole, ns);
}

CONTENDED static void end_in_record(struct thread_state *self, struct wait *wait,
                                    struct shard *shard, int error, uint32_t sleeps)
{
    uint64_t now = clock_ns(), ns = now - wait->began;
    if (wait->declared)
        blame_wait_ends(wait->whole, wait->began, now, !error);
    else
        charge_call_site(wait, ns);
    announce_end(self, wait);
    if (shard && shard->events)
        shard_flush(shard);
    if (shard && wait->sampled && shard->unsampled_ns) {
        charge_add(wait->charge, 0, shard->unsampled_ns, true);
        shard->unsampled_ns = 0;
    }
    if (!error || error == ETIMEDOUT || error == EINTR) {
        count_in_record(wait, ns, !error, sleeps);
        if (!load_relaxed(&record_at(wait->whole)->entry.withheld)) {
            count_for_thread(self, ns, true);
            if (ns >= LONG_WAIT_NS)
                add_long_wait(self, wait, ns, !error);
        }
    }
    bool was_copied = wait->announced && publish_has_run_since(wait->publish_mark);
    if (wait->published || was_copied || announce_has_turn(now, ns))
        publish();
}

static void end(struct wait *wait, int error, bool lock_exists)
{
    uint64_t ticks = cpu_ticks();
    uint32_t sleeps = watch.sleeps;
    watch = wait->outer_watch;
    struct thread_state *self = enter_wait(wait);
    if (!self)
        return;
    if (error)
        holds_failed(self, wait->lock->address);
    else
        holds_acquired(self, wait->lock, ticks);
    uint64_t ns = ticks_to_ns(ticks_between(wait->began_ticks, ticks));
    struct shard *shard = lock_exists ? holds_shard(self, wait->lock) : NULL;
    if (shard && !wait->declared && !error && ns < BRIEF_LIMIT_NS) {
        count_in_shard(shard, ns);
        count_for_thread(self, ns, false);
    } else {
        if (lock_exists && is_folded(wait))
            tag_add_folded_wait(wait->lock, ns);
        if (lock_exists && error && ns >= LONG_WAIT_NS)
            wait->holder = announce_find_holder(self, wait);
        end_in_record(self, wait, shard, error, sleeps);
    }
    thread_leave(self);
}

void record_wait_end(struct wait *wait, int error)
{
    if (!wait->whole)
        return;
    wait_guard_end(&wait->guard);
    end(wait, error, true);
}
