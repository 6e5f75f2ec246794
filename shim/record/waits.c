/* Counts and times every wait.
 *
 * A wait is "brief" until it sleeps or has spun for BRIEF_NS. After that it is "lasting": it marks
 * the lock (blame.c), and may be listed in the live file (in_progress.c). A sleeping waiter wakes
 * at exponentially growing intervals to "poll", which updates the live file. If the process is
 * killed, the file then shows roughly how long the wait had lasted. */
#include "shim/record/blame.h"
#include "shim/record/holds.h"
#include "shim/record/in_progress.h"
#include "shim/record/store/charges.h"
#include "shim/record/store/long_waits.h"
#include "shim/record/store/publish.h"
#include "shim/record/store/timeline.h"
#include "shim/record/ticks.h"

#include <errno.h>

enum { BRIEF_NS = 8 * MICROSECOND, FIRST_POLL_NS = 200 * MILLISECOND, POLL_GROWTH = 3 };

/* The priorities (see entry_add) of a new wait, of a wait that cannot poll, and of a wait that has
 * lasted until a poll. */
#define NEW_WAIT_PRIORITY_NS 1
#define UNINTERRUPTIBLE_PRIORITY_NS (10 * MILLISECOND)
#define POLLED_PRIORITY_NS (UINT64_MAX / 4)

/* Like thread_enter, but also returns NULL if a signal handler has forked during the wait. */
static struct thread_state *enter_wait(const struct wait *wait)
{
    return wait->epoch == epoch() ? thread_enter() : NULL;
}

static void find_records(struct thread_state *self, struct wait *wait, uint64_t priority_ns)
{
    const struct lock_counts *counts = counts_for(&self->counts, wait->lock);
    wait->record = counts ? counts->record : tag_need_record(wait->lock, priority_ns);
    wait->mode_record = counts ? counts->mode_record : tag_mode_record(wait->lock, wait->record);
}

static void find_charge(struct thread_state *self, struct wait *wait, uint64_t now,
                        enum stack_need need)
{
    struct site_charge found = {.is_fresh = true};
    if (wait->sample && wait->sample->has_stack && wait->sample->key == site_key(wait->caller))
        found.charge = charge_for_stack(wait->mode_record, &wait->sample->stack, ROLE_WAITER);
    else
        found = site_totals_charge(self, wait->mode_record, ROLE_WAITER, wait->caller, now, need);
    wait->charge = found.charge;
    wait->has_own_stack = found.is_fresh;
}

static void list_wait(struct thread_state *self, struct wait *wait, uint64_t now, bool may_publish)
{
    wait->publish_sequence = publish_sequence();
    in_progress_list(self, wait, now, may_publish);
    wait->published |= may_publish;
    if (may_publish)
        publish();
}

static void begin_lasting(struct thread_state *self, struct wait *wait, uint64_t now)
{
    blame_wait_lasts(wait, now);
    if (!wait->has_own_stack)
        find_charge(self, wait, now, STACK_IF_AFFORDABLE);
    /* An uninterruptible wait is never polled, so it is listed now for other threads to publish. */
    bool may_publish = publish_rate_allows(now, 0);
    if (may_publish || wait->lock.uninterruptible)
        list_wait(self, wait, now, may_publish);
}

/* A wait that has lasted this long may be a hang, so its entries get a very high priority. */
static void poll(struct thread_state *self, struct wait *wait, uint64_t now)
{
    wait->next_poll = wait->began + (now - wait->began) * POLL_GROWTH;
    if (wait->record == overflow_record) {
        blame_wait_ends(wait, WAIT_ABANDONED, now);
        find_records(self, wait, POLLED_PRIORITY_NS);
        blame_wait_lasts(wait, now);
        wait->has_own_stack = false;
    }
    record_at(wait->mode_record)->priority_ns |=
        wait->record == overflow_record ? 0 : POLLED_PRIORITY_NS;
    if (!wait->has_own_stack || !wait->charge)
        find_charge(self, wait, now, STACK_ALWAYS);
    list_wait(self, wait, now, true);
}

/* The lock's wait loop calls this before each sleep, and whenever `watch.due` has passed. */
static void on_time(void *argument, uint64_t now)
{
    struct wait *wait = argument;
    struct thread_state *self = enter_wait(wait);
    if (!self) {
        watch.due = now + FIRST_POLL_NS;
        return;
    }
    uint32_t sleeps = watch.sleeps; /* unwinding may sleep */
    watch.on_time = NULL;
    if (!wait->lasting_since)
        begin_lasting(self, wait, now);
    else
        blame_mark(wait, now);
    if (now + MILLISECOND >= wait->next_poll)
        poll(self, wait, now);
    else if (wait->listed && in_progress_holder_has_changed(wait) && publish_rate_allows(now, 0))
        list_wait(self, wait, now, true);
    watch = (struct watch){on_time, wait, wait->next_poll, sleeps};
    thread_leave(self);
}

static void end(struct wait *wait, enum wait_outcome outcome, bool counts);

/* Runs when a longjmp from a signal handler, or a cancellation, leaves the wait. That also leaves
 * any event that was in progress, so the `busy` flag is cleared first. */
static void abandon(void *wait)
{
    thread_leave(this_thread.state);
    end(wait, WAIT_ABANDONED, true);
}

void record_wait_begin(struct wait *wait, struct recorded_lock lock, bool timed,
                       struct caller caller, struct sample *sample)
{
    wait->record = 0;
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    /* The fields are set one by one, since the guard is large and does not need zeroing. */
    struct moment moment = moment_now();
    uint64_t now = wait->began = moment.ns;
    wait->began_ticks = moment.ticks;
    wait->next_poll = now + FIRST_POLL_NS;
    wait->lasting_since = 0;
    wait->outer_watch = watch;
    wait->lock = lock;
    wait->caller = caller;
    wait->sample = sample;
    wait->holder = (struct holder){0};
    wait->epoch = epoch();
    wait->timed = timed;
    wait->listed = wait->published = false;
    watch.on_time = NULL;
    find_records(self, wait,
                 lock.uninterruptible ? UNINTERRUPTIBLE_PRIORITY_NS : NEW_WAIT_PRIORITY_NS);
    wait_guard_begin(&wait->guard, abandon, wait);
    find_charge(self, wait, now, STACK_NOW_AND_THEN);
    if (lock.uninterruptible)
        begin_lasting(self, wait, now);
    watch = (struct watch){on_time, wait, now + BRIEF_NS, 0};
    thread_leave(self);
}

static void count_for_thread(struct thread_state *self, uint64_t ns, bool notes_change)
{
    entry_ref ref = thread_need_entry(self, ns);
    struct thread_entry *entry = entry_at(ref);
    if (self->entry) {
        cpu_add_single_writer(&entry->waits, 1);
        cpu_add_single_writer(&entry->wait_ns, ns);
    } else {
        fetch_add(&entry->waits, 1);
        fetch_add(&entry->wait_ns, ns);
    }
    if (notes_change)
        entry_changed(ref);
}

static void add_long_wait(const struct thread_state *self, const struct wait *wait, uint64_t ns,
                          enum wait_outcome outcome)
{
    struct holder holder = outcome == WAIT_GAVE_UP ? in_progress_find_holder(self, wait, true)
                                                   : blame_long_holder(wait);
    long_waits_add(&(struct long_wait_entry){.lock = wait->mode_record,
                                             .stack = charge_stack(wait->charge),
                                             .began = wait->began,
                                             .wait_ns = ns,
                                             .tid = self->tid,
                                             .holder = holder.tid ? holder : wait->holder,
                                             .timed_out = outcome != WAIT_ACQUIRED});
}

static void count_in_record(struct thread_state *self, const struct wait *wait, uint64_t now,
                            enum wait_outcome outcome, int64_t free_ns, uint32_t sleeps)
{
    uint64_t ns = now - wait->began;
    struct lock_entry *entry = &record_at(wait->mode_record)->entry;
    fetch_add(outcome == WAIT_ACQUIRED ? &entry->contended : &entry->timeouts, 1);
    fetch_add(&entry->histogram[bucket_of(ns)], 1);
    fetch_add(&entry->wait_ns, ns);
    add_unless_zero(&entry->free_wait_ns, (uint64_t)free_ns);
    add_unless_zero(&entry->sleeps, sleeps);
    raise_to(&entry->wait_max_ns, ns);
    entry_changed(wait->mode_record);
    charge_add(wait->charge, wait->has_own_stack, ns, !wait->has_own_stack);
    timeline_add_wait(wait->record, wait->began, now);
    counts_flush(counts_slot(&self->counts, wait->record, wait->lock.reading));
    if (wait->record == overflow_record && outcome != WAIT_ABANDONED)
        tag_add_overflow_wait(wait->lock, ns);
    if (load_relaxed(&record_at(wait->record)->entry.withheld))
        return;
    count_for_thread(self, ns, true);
    if (ns >= LONG_WAIT_NS)
        add_long_wait(self, wait, ns, outcome);
}

/* Returns the time for which the lock counts as free. A spinner that passed BRIEF_LIMIT_NS with no
 * callback was descheduled, so that time is not charged to a holder. */
static int64_t end_brief(const struct wait *wait, uint64_t now)
{
    if (wait->has_own_stack)
        store_relaxed(&record_at(wait->record)->brief_wait_at, now);
    return now - wait->began > BRIEF_LIMIT_NS ? (int64_t)(now - wait->began - BRIEF_NS) : 0;
}

static void end(struct wait *wait, enum wait_outcome outcome, bool counts)
{
    uint32_t sleeps = watch.sleeps;
    watch = wait->outer_watch;
    struct thread_state *self = enter_wait(wait);
    if (!self)
        return;
    uint64_t now = wait->lasting_since
                       ? clock_ns()
                       : moment_ns_after((struct moment){wait->began, wait->began_ticks});
    uint64_t ns = now - wait->began;
    if (outcome == WAIT_ACQUIRED)
        holds_acquired(self, wait->lock, wait->caller, wait->sample, now);
    int64_t free_ns =
        wait->lasting_since ? blame_wait_ends(wait, outcome, now) : end_brief(wait, now);
    if (outcome == WAIT_ACQUIRED && !wait->has_own_stack && !wait->listed && ns < BRIEF_LIMIT_NS &&
        site_totals_add_wait(self, wait, now, free_ns, sleeps)) {
        count_for_thread(self, ns, false);
    } else {
        if (counts)
            count_in_record(self, wait, now, outcome, free_ns, sleeps);
        in_progress_end(self, wait, outcome == WAIT_ACQUIRED, now);
        bool was_copied = wait->listed && publish_has_run_since(wait->publish_sequence);
        if (wait->published || was_copied || publish_rate_allows(now, ns))
            publish();
    }
    thread_leave(self);
}

void record_wait_end(struct wait *wait, int error)
{
    if (!wait->record)
        return;
    wait_guard_end(&wait->guard);
    end(wait, error ? WAIT_GAVE_UP : WAIT_ACQUIRED, !error || error == ETIMEDOUT || error == EINTR);
}
