#include "tests/model/checker/judge.h"

#include "tests/model/checker/trace.h"

#include <string.h>

const char *const fault_texts[FAULTS] = {
    [FAULT_NONE] = "no fault",
    [FAULT_EXCLUSION] = "two threads hold the mutex",
    [FAULT_ASLEEP] = "deadlock or lost wake-up: every thread left sleeps with no deadline",
    [FAULT_ASLEEP_ON_FREE] = "a thread sleeps on a free mutex, and no wake-up is on its way",
    [FAULT_UNSIGNALLED] = "a condition wait ended with no signal of its own since it began",
    [FAULT_LIVELOCK] = "livelock: threads run, but nobody enters",
    [FAULT_FREED] = "a mutex or condition variable was touched after its last user had freed it",
    [FAULT_ORDER] = "a waiter was overtaken against the declared order",
    [FAULT_STARVED] = "a waiter starved",
    [FAULT_TRYLOCK_WAITED] = "trylock waited",
    [FAULT_EARLY_TIMEOUT] = "a timed lock failed before its deadline",
    [FAULT_NOT_HELD] = "is_held denies that the mutex is held",
    [FAULT_NOT_FREE] = "the mutex is not free, though nobody holds or awaits it",
    [FAULT_READER_KEPT_OUT] = "a reader could not read again",
    [FAULT_RACE] = "a data race: this holder is not ordered after the last",
};

struct verdict verdict;

enum { MAX_ENTRIES = 64 };

static struct {
    enum order order;
    struct machine_data guarded[MUTEXES];
    unsigned now; /* counts writes and entries */
    struct call {
        bool active, may_wait;
        unsigned mutex, first_store, first_update;
    } calls[MAX_THREADS + 1];
    struct {
        uintptr_t start;
        size_t size;
    } freed[CONDITION + 1];
} run;

static struct entry {
    unsigned thread, mutex, began, ended;
} entries[MAX_ENTRIES];

void judge_begin(enum order order)
{
    verdict = (struct verdict){.inside = {MACHINE_NOBODY, MACHINE_NOBODY}};
    memset(&run, 0, sizeof run);
    run.order = order;
}

void judge_require(bool kept, enum fault otherwise)
{
    if (!kept && !verdict.fault)
        verdict.fault = otherwise;
}

static bool touches_memory(enum machine_kind kind)
{
    return kind == MACHINE_LOAD || kind == MACHINE_STORE || kind == MACHINE_UPDATE ||
           kind == MACHINE_FAILED_UPDATE || kind == MACHINE_PARK;
}

void judge_observe(const struct machine_event *event)
{
    if (event->thread == MACHINE_NOBODY)
        return;
    if (tracing)
        trace_event(event);
    struct call *call = &run.calls[event->thread];
    if (event->kind == MACHINE_STORE && !call->first_store)
        call->first_store = ++run.now;
    else if (event->kind == MACHINE_UPDATE && !call->first_update)
        call->first_update = ++run.now;
    else if (event->kind == MACHINE_BLOCK)
        judge_require(!call->active || call->may_wait, FAULT_TRYLOCK_WAITED);
    for (unsigned mutex = 0; mutex <= CONDITION; mutex++)
        if ((uintptr_t)event->address - run.freed[mutex].start < run.freed[mutex].size)
            judge_require(!touches_memory(event->kind), FAULT_FREED);
}

void judge_standstill(void)
{
    for (const struct call *call = run.calls; call < run.calls + machine_thread_count; call++)
        judge_require(!call->active || verdict.inside[call->mutex] != MACHINE_NOBODY,
                      FAULT_ASLEEP_ON_FREE);
}

void judge_call(unsigned mutex, bool may_wait)
{
    run.calls[machine_self] = (struct call){.active = true, .may_wait = may_wait, .mutex = mutex};
}

void judge_return(void)
{
    run.calls[machine_self].active = false;
}

/* Checks the lock's declared order. Whether a store or an update began a wait is known only when
 * the wait ends, so each entry checks the entries that happened during its own wait. */
static void judge_order(unsigned mutex)
{
    const struct call *call = &run.calls[machine_self];
    unsigned began = call->first_update ? call->first_update : call->first_store;
    unsigned overtakes[MAX_THREADS + 1] = {0};
    entries[verdict.entries] = (struct entry){machine_self, mutex, began, ++run.now};
    for (const struct entry *other = entries; other < entries + verdict.entries; other++) {
        if (other->mutex != mutex || other->ended < began)
            continue;
        if (run.order == ORDER_FIFO)
            judge_require(other->began < began, FAULT_ORDER);
        else if (run.order == ORDER_TWICE_BYPASSED)
            judge_require(++overtakes[other->thread] <= 2, FAULT_ORDER);
    }
}

void judge_use(unsigned mutex, bool writes)
{
    judge_require(machine_use_data(&run.guarded[mutex], writes), FAULT_RACE);
}

void judge_enter(unsigned mutex)
{
    trace_note("enters", mutex);
    judge_require(verdict.inside[mutex] == MACHINE_NOBODY, FAULT_EXCLUSION);
    judge_use(mutex, true);
    if (verdict.entries < MAX_ENTRIES)
        judge_order(mutex);
    verdict.inside[mutex] = machine_self;
    verdict.entered[machine_self] = true;
    verdict.entries++;
}

void judge_leave(unsigned mutex)
{
    trace_note("leaves", mutex);
    judge_use(mutex, true);
    verdict.inside[mutex] = MACHINE_NOBODY;
}

void judge_free(unsigned mutex, const void *start, size_t size)
{
    if (size)
        trace_note("frees", mutex);
    run.freed[mutex].start = (uintptr_t)start;
    run.freed[mutex].size = size;
}
