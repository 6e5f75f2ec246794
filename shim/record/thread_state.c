#include "shim/record/thread_state.h"

#include "locks/platform/clock.h"
#include "locks/platform/kernel.h"
#include "locks/platform/thread.h"
#include "shim/record/store/charges.h"
#include "shim/record/store/paths.h"
#include "shim/record/tag.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>

/* Code may still lock after a thread's exit hook, so a state is reused only once the kernel says
 * that its thread is gone. Up to MOST_KEPT states of threads that exited with locks held are never
 * reused, so that the report can explain a hang. */
enum phase { RUNNING, ENDING, KEPT };
enum { MOST_KEPT = 64, HINTS = 1024 };

THREAD_LOCAL struct this_thread this_thread;

static bool (*prepare)(void);
static uint32_t first_epoch;
static struct thread_state *_Atomic states, *_Atomic hints[HINTS];
static _Atomic int reusable, kept;
static entry_ref overflow;

/* The current and earlier ids of the first thread, which in a child is the thread that forked.
 * Locks that it took before a fork have an earlier id as their owner. `first_ids_epoch` is the
 * epoch in which they were stored, plus one. */
static uint32_t first_ids[IDS];
static _Atomic uint32_t first_ids_epoch;

static uint64_t claim_of(enum phase phase, uint32_t tid)
{
    return (uint64_t)(epoch() + 1) << 40 | (uint64_t)phase << 32 | tid;
}

static bool is_of_this_process(const struct thread_state *state)
{
    return load_acquire(&state->claim) >> 40 == epoch() + 1;
}

void thread_states_start(bool (*prepare_process)(void))
{
    prepare = prepare_process;
    first_epoch = epoch();
}

bool threads_reset(void)
{
    int count = 0;
    for (const struct thread_state *state = load_acquire(&states); state; state = state->next)
        count++;
    store_relaxed(&reusable, count);
    store_relaxed(&kept, 0);
    overflow = entry_add(ENTRY_THREAD, sizeof(struct thread_entry), 0);
    return overflow;
}

static bool is_gone(uint32_t tid)
{
    return KERNEL(tgkill, process_entry()->pid, tid, 0) == -ESRCH;
}

/* The first thread stays known to the kernel until the whole process ends. */
bool thread_has_exited(const struct thread_state *state)
{
    return load_acquire(&state->claim) != claim_of(RUNNING, state->tid) &&
           (state->tid == process_entry()->pid ? !load_relaxed(&state->began)
                                               : is_gone(state->tid));
}

static void note_id(uint32_t tid)
{
    for (int i = IDS - 1; i > 0; i--)
        this_thread.ids[i] = this_thread.ids[i - 1];
    this_thread.ids[0] = tid;
    if (tid != process_entry()->pid)
        return;
    memcpy(first_ids, this_thread.ids, sizeof first_ids);
    store_release(&first_ids_epoch, epoch() + 1);
}

static bool knows_first_ids(void)
{
    return load_acquire(&first_ids_epoch) == epoch() + 1;
}

uint32_t thread_id_since_fork(uint32_t tid)
{
    for (int i = 1; tid && knows_first_ids() && i < IDS; i++)
        if (first_ids[i] == tid && is_gone(tid))
            return first_ids[0];
    return tid;
}

bool thread_is_known_gone(uint32_t tid)
{
    return (epoch() == first_epoch || knows_first_ids()) && is_gone(tid);
}

static void flush_state(struct thread_state *state)
{
    for (size_t i = 0; i < 1 << COUNTS_BITS; i++)
        counts_flush(&state->counts.locks[i]);
    for (size_t i = 0; i < 1 << SITE_TOTALS_BITS; i++)
        site_totals_flush(&state->site_totals[i]);
    if (state->entry)
        entry_changed(state->entry);
    uint64_t began = swap(&state->began, 0);
    fetch_add(&state->lived_ns, began ? clock_ns() - began : 0);
}

static void mark_ending(struct thread_state *self)
{
    if (cas(&self->claim, claim_of(RUNNING, self->tid), claim_of(ENDING, self->tid)))
        fetch_add(&reusable, 1);
}

static void at_thread_exit(void)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    thread_refresh_name(self);
    sleeps_abandon(&self->sleeps);
    flush_state(self);
    mark_ending(self);
    thread_leave(self);
}

static bool take_over(struct thread_state *state, uint32_t tid)
{
    uint64_t claim = load_acquire(&state->claim);
    bool inherited = claim >> 40 != epoch() + 1;
    if (!inherited && (claim != claim_of(ENDING, (uint32_t)claim) || !is_gone((uint32_t)claim)))
        return false;
    bool keep = !inherited && state->holds.count && load_relaxed(&kept) < MOST_KEPT;
    if (!cas(&state->claim, claim, keep ? claim_of(KEPT, (uint32_t)claim) : claim_of(RUNNING, tid)))
        return false;
    fetch_sub(&reusable, 1);
    if (inherited) {
        store_relaxed(&state->acquired, 0);
        store_relaxed(&state->lived_ns, 0);
    } else {
        flush_state(state);
    }
    if (keep)
        fetch_add(&kept, 1);
    else
        memset(&state->busy, 0, sizeof *state - offsetof(struct thread_state, busy));
    return !keep;
}

static struct thread_state *claim_state(uint32_t tid)
{
    struct thread_state *state = load_relaxed(&reusable) > 0 ? load_acquire(&states) : NULL;
    while (state && !take_over(state, tid))
        state = state->next;
    if (state || !(state = kernel_map(sizeof *state)))
        return state;
    store_relaxed(&state->claim, claim_of(RUNNING, tid));
    state->next = load_relaxed(&states);
    while (!cas_update(&states, &state->next, state))
        continue;
    return state;
}

static struct thread_state *begin_thread(void)
{
    uint32_t now = epoch(), tid = thread_id();
    note_id(tid);
    struct thread_state *self = claim_state(tid);
    if (!self) {
        static _Atomic bool warned;
        if (!swap(&warned, true))
            paths_warn("cannot record contention for ", ENOMEM);
        return NULL;
    }
    self->tid = tid;
    self->epoch_bits = tag_epoch_bits(now);
    store_relaxed(&self->began, clock_ns());
    store_release(&hints[tid % HINTS], self);
    if (!thread_at_exit(EXIT_REPORT, at_thread_exit))
        mark_ending(self);
    this_thread.state = self;
    compiler_fence();
    this_thread.epoch = now + 1;
    return self;
}

struct thread_state *thread_register(void)
{
    if (this_thread.registering)
        return NULL;
    this_thread.registering = true;
    compiler_fence();
    struct thread_state *self = prepare() ? begin_thread() : NULL;
    compiler_fence();
    this_thread.registering = false;
    return self;
}

const struct thread_state *thread_find(uint32_t tid)
{
    struct thread_state *state = load_acquire(&hints[tid % HINTS]);
    if (state && state->tid == tid && is_of_this_process(state))
        return state;
    for (state = load_acquire(&states); state; state = state->next)
        if (state->tid == tid && is_of_this_process(state)) {
            store_release(&hints[tid % HINTS], state);
            break;
        }
    return state;
}

uint32_t thread_holding(const void *address, bool only_reads)
{
    uint32_t tid = 0;
    for (const struct thread_state *state = load_acquire(&states); state; state = state->next) {
        if (!is_of_this_process(state) || !hold_list_has(&state->holds, address, only_reads))
            continue;
        tid = state->tid;
        if (thread_has_exited(state))
            break;
    }
    return tid;
}

/* The other thread may be changing its list, so the hold is read again to validate the copy. */
entry_ref thread_stack_of_hold(const struct thread_state *state, const struct hold *listed,
                               uint64_t priority_ns)
{
    struct hold hold = *listed;
    struct stack stack;
    if (!(hold.lock & HOLD_SAMPLED) || !samples_peek(&state->samples, hold.lock, &stack))
        stack_of_call_site(&stack, hold.call_site);
    atomic_thread_fence(memory_order_acquire);
    bool agrees = listed->lock == hold.lock && listed->call_site == hold.call_site;
    return agrees ? stack_entry_for(&stack, priority_ns) : 0;
}

entry_ref thread_need_entry(struct thread_state *self, uint64_t ns)
{
    if (self->entry)
        return self->entry;
    self->waited_ns += self->waited_ns < UINT64_MAX / 2 ? ns : 0;
    self->entry = entry_add(ENTRY_THREAD, sizeof(struct thread_entry), self->waited_ns);
    if (!self->entry)
        return overflow;
    ((struct thread_entry *)entry_at(self->entry))->tid = self->tid;
    thread_refresh_name(self);
    return self->entry;
}

void thread_refresh_name(struct thread_state *self)
{
    if (!self->entry)
        return;
    struct thread_entry *entry = entry_at(self->entry);
    if (!paths_in_sandbox())
        KERNEL(prctl, PR_GET_NAME, entry->name);
    self->waits_when_named = load_relaxed(&entry->waits);
}

unsigned threads_add_up(struct process_entry *process)
{
    uint64_t acquired = 0, lived_ns = 0, now = clock_ns();
    unsigned count = 0;
    for (struct thread_state *state = load_acquire(&states); state; state = state->next, count++) {
        if (!is_of_this_process(state))
            continue;
        sleeps_list(&state->sleeps, now);
        acquired += load_relaxed(&state->acquired);
        lived_ns += load_acquire(&state->lived_ns);
        uint64_t began = load_relaxed(&state->began);
        lived_ns += began && began < now ? now - began : 0;
    }
    store_relaxed(&process->acquired, acquired);
    store_relaxed(&process->thread_ns, lived_ns);
    return count;
}

/* This does not clear the counts, since other threads own them. A thread that is still running may
 * therefore add the same few counts again before the report is printed. */
void threads_finish(void)
{
    if (this_thread.epoch == epoch() + 1)
        thread_refresh_name(this_thread.state);
    for (struct thread_state *state = load_acquire(&states); state; state = state->next) {
        if (!is_of_this_process(state))
            continue;
        for (size_t i = 0; i < 1 << COUNTS_BITS; i++)
            counts_add_to_record(&state->counts.locks[i]);
        for (size_t i = 0; i < 1 << SITE_TOTALS_BITS; i++)
            site_totals_add_to_record(&state->site_totals[i]);
        if (state->entry)
            entry_changed(state->entry);
    }
}
