#include "shim/cli/analyze/verdicts.h"

#include "shim/cli/analyze/wrappers.h"
#include "shim/cli/model/cursor.h"
#include "shim/cli/model/identity.h"

#include <stdlib.h>
#include <string.h>

/* An address with fewer sleeps than this is judged together with the others of its call site. */
enum { ENOUGH_SLEEPS = 8 };

static void **cache_slot(struct map *cache, const struct sleep *sleep)
{
    char *frames = frames_key(&sleep->stack, RUNTIME_DEPTH);
    char *key = formatted("%d %u %s", sleep->kind, sleep->has_value ? sleep->value : 0, frames);
    void **slot = map_slot_freeing(cache, key);
    free(frames);
    return slot;
}

static size_t site_depth(const struct stack *stack)
{
    wrappers_mark_sleep(stack);
    struct cursor cursor = cursor_on(stack);
    return cursor_next_non_wrapper(&cursor) && cursor.depth < RUNTIME_DEPTH ? cursor.depth : 0;
}

/* A cache value packs the function's number and the depth into a pointer that is never NULL. */
static void *pack(const struct runtime_function *function, size_t site)
{
    return (void *)((runtimes_number(function) * RUNTIME_DEPTH + site) << 1 | 1);
}

static struct verdict unpack(const void *packed)
{
    uintptr_t number = (uintptr_t)packed >> 1;
    struct verdict verdict = {.function = runtimes_numbered(number / RUNTIME_DEPTH),
                              .site = number % RUNTIME_DEPTH};
    if (verdict.function && verdict.function->meaning > CONDITION)
        verdict.nature = verdict.function->meaning >= LOCK ? IS_LOCK : IS_IDLE;
    return verdict;
}

static void judge_stacks(struct report *report, const struct vector *sleeps, struct map *cache,
                         symbol_resolver *resolve, struct verdict *verdicts)
{
    struct vector slots = {0}, unknown = {0};
    for (size_t i = 0; i < sleeps->count; i++) {
        struct sleep *sleep = sleeps->items[i];
        void **slot = cache_slot(cache, sleep);
        vector_push(&slots, slot);
        if (!*slot)
            vector_push(&unknown, &sleep->stack);
    }
    resolve_stacks(report, &unknown, resolve);
    for (size_t i = 0; i < sleeps->count; i++) {
        const struct sleep *sleep = sleeps->items[i];
        void **slot = slots.items[i];
        if (!*slot) {
            const struct runtime_function *function = runtimes_identify(sleep);
            bool is_lock = function && function->meaning >= LOCK;
            *slot =
                pack(function, is_lock || sleep->kind == ON_FUTEX ? site_depth(&sleep->stack) : 0);
        }
        verdicts[i] = unpack(*slot);
    }
    vector_clear(&slots, NULL);
    vector_clear(&unknown, NULL);
}

/* A lock wakes one waiter, which wakes the next when it unlocks, whereas a barrier wakes all its
 * threads. Pool workers and threads that take turns also wake each other one at a time, but they
 * sleep on different values: see `repeated_values` in docs/report-format.md. */
static bool behaves_as_lock(const struct evidence *evidence)
{
    uint64_t woken = saturating_subtract(evidence->count, evidence->timeouts);
    return evidence->passed_on > woken / 5 && evidence->woken_alone > woken / 3 &&
           evidence->repeated_values > evidence->count / 4;
}

static bool behaves_as_timer(const struct evidence *evidence)
{
    return evidence->timeouts > 0 && evidence->timeouts >= evidence->count - evidence->count / 10;
}

/* The evidence of the futex sleeps that their stacks did not decide, summed by address and by call
 * site. */
struct tallies {
    struct map index;
    struct vector all;
};

struct tally {
    struct evidence evidence;
    bool is_named_lock; /* another stack has shown the address to be a lock's */
};

static struct tally *tally_at(struct tallies *tallies, const void *key, size_t size)
{
    void **slot = map_slot(&tallies->index, key, size);
    if (!*slot)
        vector_push(&tallies->all, *slot = allocate(1, sizeof(struct tally)));
    return *slot;
}

static struct tally *tally_of_site(struct tallies *tallies, const struct sleep *sleep, size_t site)
{
    const struct vector *frames = &sleep->stack.frames;
    const void *key[] = {sleep->figures.processes.items[0], frames->count ? frames->items[0] : NULL,
                         frames->count ? frames->items[site] : NULL};
    return tally_at(tallies, key, sizeof key);
}

/* NULL if it has no address. */
static struct tally *tally_of_address(struct tallies *tallies, const struct sleep *sleep)
{
    if (!sleep->figures.address)
        return NULL;
    uint64_t key[] = {(uintptr_t)sleep->figures.processes.items[0],
                      strtoull(sleep->figures.address, NULL, 16)};
    return tally_at(tallies, key, sizeof key);
}

static void add_evidence(struct tallies *tallies, const struct sleep *sleep,
                         const struct verdict *verdict)
{
    struct tally *address = tally_of_address(tallies, sleep);
    if (address && verdict->nature == IS_LOCK)
        address->is_named_lock |= verdict->function->meaning == LOCK;
    if (verdict->nature != UNDECIDED || sleep->sampled)
        return;
    evidence_add(&tally_of_site(tallies, sleep, verdict->site)->evidence, &sleep->evidence);
    if (address)
        evidence_add(&address->evidence, &sleep->evidence);
}

static bool is_futex_lock(struct tallies *tallies, const struct sleep *sleep, size_t site)
{
    const struct tally *address = tally_of_address(tallies, sleep);
    if (address && (address->is_named_lock || behaves_as_lock(&address->evidence)))
        return true;
    return (!address || address->evidence.count < ENOUGH_SLEEPS) &&
           behaves_as_lock(&tally_of_site(tallies, sleep, site)->evidence);
}

/* Only a futex can be classed as a lock by its behaviour, because a condition variable behaves
 * alike whether it implements a queue or a lock. */
struct verdict *verdicts_of(struct report *report, const struct vector *sleeps, struct map *cache,
                            symbol_resolver *resolve)
{
    struct verdict *verdicts = allocate(sleeps->count + 1, sizeof *verdicts);
    judge_stacks(report, sleeps, cache, resolve, verdicts);
    struct tallies tallies = {0};
    for (size_t i = 0; i < sleeps->count; i++)
        if (((const struct sleep *)sleeps->items[i])->kind == ON_FUTEX)
            add_evidence(&tallies, sleeps->items[i], &verdicts[i]);
    for (size_t i = 0; i < sleeps->count; i++) {
        const struct sleep *sleep = sleeps->items[i];
        if (sleep->is_join)
            verdicts[i].nature = IS_IDLE;
        if (verdicts[i].nature != UNDECIDED)
            continue;
        if (sleep->kind == ON_FUTEX && is_futex_lock(&tallies, sleep, verdicts[i].site))
            verdicts[i].nature = IS_LOCK;
        else if (behaves_as_timer(&sleep->evidence))
            verdicts[i].nature = IS_IDLE;
    }
    map_clear(&tallies.index);
    vector_clear(&tallies.all, free);
    return verdicts;
}
