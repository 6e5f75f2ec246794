#include "shim/report/observer.h"

#include "locks/platform/kernel.h"
#include "locks/platform/thread.h"
#include "shim/report/counters.h"
#include "shim/report/modules.h"
#include "shim/report/stack.h"
#include "shim/report/tally.h"

#include <sys/prctl.h>

#define NOT_READY UINT32_MAX

_Static_assert((int)STACKS_MAX <= (int)MAX_DEPTH, "a reader refuses a deeper stack");

THREAD_LOCAL struct observer observer = {.ready = NOT_READY};
static unsigned frames_wanted;
static bool none_are_ours;

void observe_start(unsigned frames, bool all_glibcs)
{
    frames_wanted = frames;
    none_are_ours = all_glibcs;
}

bool observer_leaves_to_glibc(int kind)
{
    return none_are_ours || kind & GLIBC_KIND_ATTRIBUTES;
}

void observe_name_thread(void)
{
    if (observer.epoch != epoch() + 1 || !observer.has_record)
        return;
    KERNEL(prctl, PR_GET_NAME, observer.thread->name);
    observer.waits_when_named = load_relaxed(&observer.thread->waits.count);
}

void observer_refresh_name(void)
{
    if (observer.has_record &&
        load_relaxed(&observer.thread->waits.count) >= 2 * observer.waits_when_named)
        observe_name_thread();
}

static void at_thread_exit(void)
{
    observer.ready = NOT_READY;
    observe_name_thread();
    if (observer.epoch == epoch() + 1) {
        if (observer.count)
            counter_release(observer.count);
        if (observer.lanes)
            recorder_release_lanes(observer.lanes);
    }
    observer.count = NULL;
    observer.lanes = NULL;
    observer.latest.word = 0;
    observer.lanes_sought = true;
}

bool observer_join_slowly(void)
{
    if (observer.inside)
        return false;
    if (observer.epoch != epoch() + 1) {
        recorder_join();
        observer.count_tag = epoch() << TALLY_COUNT_BITS;
        observer.row_tag = epoch() << TALLY_ROW_BITS;
        observer.mark = (observer.count_tag ^ TALLY_NO_COUNT) | thread_id();
        observer.count = counter_claim();
        observer.lanes = NULL;
        observer.latest.word = 0;
        observer.lanes_sought = false;
        observer.has_record = false;
        observer.waited_ns = 0;
        observer.awaited = NULL;
        observer.epoch = epoch() + 1;
        thread_at_exit(EXIT_REPORT, at_thread_exit);
    }
    compiler_fence();
    observer.ready = observer.count ? observer.epoch : NOT_READY;
    return true;
}

static void step_inside(void)
{
    observer.inside = true;
    observer.ready = NOT_READY;
    compiler_fence();
}

static void step_outside(void)
{
    compiler_fence();
    observer.inside = false;
}

void observe_ignoring(void (*job)(void))
{
    step_inside();
    job();
    step_outside();
}

struct charge *observer_charge(struct row *row, enum role role, struct caller caller,
                               uintptr_t innermost)
{
    place frames[STACKS_MAX];
    unsigned depth = 0;
    step_inside();
    if (innermost && frames_wanted)
        depth = (frames[0] = module_place(&(struct module_view){0}, innermost)) != 0;
    depth += stack_capture(frames + depth, frames_wanted - depth, caller);
    step_outside();
    return recorder_charge(row, role, frames, depth);
}

static void move_count(uint32_t *from, _Atomic uint64_t *to)
{
    if (*from)
        fetch_add(to, *from);
    *from = 0;
}

void observer_flush_acquisitions(struct lane *lane, struct row *row)
{
    move_count(&lane->acquired, &row->acquired);
    move_count(&lane->handovers, &row->handovers);
    move_count(&lane->numa_handovers, &row->numa_handovers);
}

void observer_flush_waits(struct lane *lane, struct row *row, struct charge *charge)
{
    uint64_t count = 0;
    for (int i = 0; i < SHORT_BUCKETS; i++) {
        if (lane->short_waits[i])
            fetch_add(&row->histogram[i], lane->short_waits[i]);
        count += lane->short_waits[i];
        lane->short_waits[i] = 0;
    }
    if (!count)
        return;
    fetch_add(&row->contended, count);
    raise_to(&row->wait_max_ns, lane->short_max_ns);
    fetch_add(&charge->count, count);
    fetch_add(&charge->wait_ns, lane->short_ns);
    fetch_add(&row->owed, owed_at(lane->short_ns));
    move_count(&lane->short_ns, &row->wait_ns);
}

struct lane *observer_lane(struct row *row)
{
    if (unlikely(!observer.lanes_sought)) {
        observer.lanes_sought = true;
        observer.lanes = recorder_claim_lanes();
    }
    if (!observer.lanes)
        return NULL;
    uint32_t index = (uint32_t)(row - records->rows);
    struct lane *lane = &observer.lanes[index % LANES];
    if (lane->row != index) {
        observer.latest.word = 0;
        struct row *last = &records->rows[lane->row];
        observer_flush_acquisitions(lane, last);
        observer_flush_waits(lane, last, recorder_latest_waiter(last));
        *lane = (struct lane){.address = row->address, .row = index};
    }
    return lane;
}

void observer_add_wait(uint64_t ns)
{
    if (!observer.has_record) {
        observer.waited_ns += ns;
        observer.thread = recorder_add_thread(observer.waited_ns);
        if (observer.thread == records->threads) {
            fetch_add(&observer.thread->waits.count, 1);
            fetch_add(&observer.thread->waits.wait_ns, ns);
            return;
        }
        observer.thread->tid = observer.mark % (1 << DOMAIN_SHIFT);
        observer.has_record = true;
        observe_name_thread();
    }
    add_own_wait(ns);
}
