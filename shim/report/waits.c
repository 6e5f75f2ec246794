/* Counts and times waits. Each is counted exactly. Once a mutex has had many, most of the brief
 * ones stay in the thread's lane, and are charged to the next stack that is taken: shared counters
 * and unwinding would cost more than such a wait does. */
#include "locks/platform/watch.h"
#include "shim/report/blame.h"
#include "shim/report/observe.h"
#include "shim/report/process.h"

#include <errno.h>

/* Between two stacks, a thread skips up to this share of the mutex's waits so far. */
enum { SKIPPED_SHARE = 32, MOST_SKIPPED = 1024 };

enum { BRIEF_NS = 3 * MICROSECOND, REMINDER_NS = 4 * MICROSECOND, UPDATE_NS = 10 * MILLISECOND };

static struct lane *lane_for(struct row *row)
{
    return row->address ? observer_lane(row) : NULL;
}

/* It takes nothing from the wait, which a signal handler may have left by a jump or a fork. */
static void remind_holder(void *unused)
{
    (void)unused;
    if (!observer_join() || !observer.awaited)
        return;
    blame_remind(observer.awaited);
    watch.lasting_from = clock_ns() + REMINDER_NS;
    watch.lasting = remind_holder;
}

/* From here on, holders and readers can see the wait. */
static void declare(void *argument)
{
    struct wait *wait = argument;
    uint32_t sleeps = watch.sleeps;
    blame_remind(wait->row); /* the holder may be gone before the stack has been taken */
    fetch_add(&wait->row->owed, 1 - owed_at(wait->began));
    wait->charge = observer_charge(wait->row, WAITER, wait->caller, 0);
    fetch_add(&wait->charge->count, 1);
    if ((int64_t)(wait->began - load_relaxed(&records->process.seen_ns)) > UPDATE_NS)
        process_update(&records->process);
    observer_refresh_name();
    watch.sleeps = sleeps;
    observer.awaited = wait->row;
    remind_holder(NULL);
}

void observe_wait(struct wait *wait, const void *mutex, struct tally *tally, struct caller caller,
                  uint64_t so_far_ns)
{
    struct row *row = observer_join() ? tally_row(mutex, tally) : NULL;
    wait->row = row;
    if (!row)
        return;
    *wait = (struct wait){tally, row, NULL, caller, clock_ns() - so_far_ns, epoch(), watch.sleeps};
    struct lane *lane = lane_for(row);
    if (lane && lane->wait_countdown) {
        lane->wait_countdown--;
        watch.argument = wait;
        watch.lasting_from = wait->began + BRIEF_NS;
        watch.lasting = declare;
        return;
    }
    watch.lasting = NULL; /* in case a signal handler jumped out of the last wait */
    declare(wait);
    if (!lane)
        return;
    observer_flush_waits(lane, row, wait->charge);
    /* Nothing tells us when a wait inside glibc begins to last. */
    if (row->glibcs)
        return;
    uint64_t most = load_relaxed(&row->contended) / SKIPPED_SHARE + 1;
    lane->wait_countdown =
        (uint16_t)(mix(0, wait->began) % (most < MOST_SKIPPED ? most : MOST_SKIPPED));
}

static void count_on_row(const struct wait *wait, int error, uint64_t now)
{
    struct row *row = wait->row;
    uint64_t ns = now - wait->began;
    struct charge *charge = wait->charge;
    if (charge) {
        fetch_add(&row->owed, owed_at(now) - 1);
    } else { /* it was preempted before it could say so, and must not unwind now */
        charge = recorder_latest_waiter(row);
        fetch_add(&charge->count, 1);
        fetch_add(&row->owed, owed_at(ns));
    }
    fetch_add(&charge->wait_ns, ns);
    fetch_add(&row->wait_ns, ns);
    raise_to(&row->wait_max_ns, ns);
    if (watch.sleeps != wait->sleeps)
        fetch_add(&row->sleeps, watch.sleeps - wait->sleeps);
    if (!error || error == ETIMEDOUT) {
        fetch_add(error ? &row->timeouts : &row->contended, 1);
        fetch_add(&row->histogram[bucket_of(ns)], 1);
    }
    if (!row->address && wait->tally)
        tally_add_folded_wait(wait->tally, ns);
    if (!error)
        blame_settle(row, now);
}

void observe_waited(const struct wait *wait, int error)
{
    if (!wait->row)
        return;
    watch.lasting = NULL;
    if (wait->epoch != epoch()) /* a signal handler forked */
        return;
    uint64_t now = clock_ns(), ns = now - wait->began;
    observer_add_wait(ns);
    struct lane *lane = wait->charge || error ? NULL : lane_for(wait->row);
    if (lane && ns < SHORT_NS)
        add_short_wait(lane, (uint32_t)ns);
    else
        count_on_row(wait, error, now);
}

void observe_busy(const void *mutex, struct tally *tally)
{
    struct row *row = observer_join() ? tally_row(mutex, tally) : NULL;
    if (row)
        fetch_add(&row->failed_trylocks, 1);
}
