/* Chooses the acquisitions that are samples, and rations the thread's stacks. */
#pragma once

#include "locks/platform/epoch.h"
#include "shim/record/events.h"

enum { SITE_BITS = 9, SAMPLES = 8 };

struct site {
    uint32_t key;
    int16_t countdown;    /* a call that takes it below zero is a sample */
    uint16_t interval;    /* what it started from */
    uint32_t sampled_at;  /* in microseconds, modulo 2^32 */
    uint16_t call_site;   /* the low bits */
    uint16_t first_calls; /* how many more are all samples */
};

/* An acquisition whose hold is timed. Its stack is taken beforehand. */
struct sample {
    uintptr_t hold; /* the `lock` of its entry in the list of holds, or zero if it is not in use */
    uint32_t key, calls; /* it stands for that many calls from its site */
    uint64_t calls_ns;   /* which took this long */
    uint64_t began;
    bool has_stack; /* the thread could afford one */
    struct stack stack;
};

struct samples {
    struct site sites[1 << SITE_BITS];
    uint64_t stacks_paid_at; /* a leaky bucket: the time at which it will be empty */
    unsigned new_sites_to_skip, next_to_reuse;
    struct readable readable;
    _Atomic uint32_t changes; /* odd while a stack is being written */
    struct sample slots[SAMPLES];
};

/* The stack pointer tells most callers of one wrapper apart. The epoch makes a forked child's first
 * call miss, and so notice the fork. */
static inline uint32_t site_key(struct caller caller)
{
    return (uint32_t)((caller.site ^ caller.stack << 24) * 0x9e3779b97f4a7c15u >> 32) ^
           load_relaxed(epoch_page);
}

/* It may be in either of two slots. NULL if it is in neither. */
static inline struct site *site_find(struct samples *samples, uint32_t key)
{
    struct site *first = &samples->sites[key >> (32 - SITE_BITS)];
    if (likely(first->key == key))
        return first;
    struct site *second = &samples->sites[key >> (32 - SITE_BITS) ^ 1];
    return second->key == key ? second : NULL;
}

/* True if this call is certainly no sample. */
static inline bool samples_skip(struct samples *samples, struct caller caller)
{
    struct site *site = site_find(samples, site_key(caller));
    return likely(site && site->countdown > 0) && site->countdown--;
}

/* The next calls from there will be samples, since a hold from there has made others wait. */
void samples_favor(struct samples *samples, uintptr_t call_site);

/* Whether the thread can afford a stack now. If so, it is paid for. */
bool samples_afford_stack(struct samples *samples, uint64_t now);

/* The sample of a hold, or NULL. */
struct sample *samples_find(struct samples *samples, uintptr_t hold);

/* For any thread: copies that sample's stack. False if there is none. */
bool samples_peek(const struct samples *samples, uintptr_t hold, struct stack *stack);
