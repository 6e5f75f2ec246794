/* Chooses which acquisitions are samples, and limits the rate at which a thread takes stacks. */
#pragma once

#include "locks/platform/epoch.h"
#include "shim/record/events.h"

enum { SITE_BITS = 9, SAMPLES = 8 };

struct site {
    uint32_t key;
    int16_t countdown;    /* calls to skip before the next sample */
    uint16_t interval;    /* the countdown's starting value */
    uint32_t sampled_at;  /* in microseconds, modulo 2^32 */
    uint16_t call_site;   /* the low bits of the return address */
    uint16_t first_calls; /* how many more calls are sampled before the countdown starts */
};

/* An acquisition whose hold is timed. Its stack is taken beforehand. */
struct sample {
    uintptr_t hold;      /* the `lock` field of its struct hold, or zero if this slot is free */
    uint32_t key, calls; /* the site's key, and how many of its calls this sample represents */
    uint64_t calls_ns;   /* the time over which those calls were made */
    uint64_t began;
    bool has_stack; /* false if the rate limit prevented it */
    struct stack stack;
};

struct samples {
    struct site sites[1 << SITE_BITS];
    uint64_t stacks_paid_at; /* a leaky bucket: the time at which it will be empty */
    unsigned new_sites_to_skip, next_to_reuse;
    struct readable readable;
    _Atomic uint32_t changes; /* a sequence count, odd while a stack is being written */
    struct sample slots[SAMPLES];
};

/* The key includes the stack pointer, which distinguishes most callers of a shared wrapper. It also
 * includes the epoch, so that a forked child's first lookup misses and the slow path detects the
 * fork. */
static inline uint32_t site_key(struct caller caller)
{
    return (uint32_t)((caller.site ^ caller.stack << 24) * 0x9e3779b97f4a7c15u >> 32) ^
           load_relaxed(epoch_page);
}

/* A key has two possible slots. Returns NULL if it is in neither. */
static inline struct site *site_find(struct samples *samples, uint32_t key)
{
    struct site *first = &samples->sites[key >> (32 - SITE_BITS)];
    if (likely(first->key == key))
        return first;
    struct site *second = &samples->sites[key >> (32 - SITE_BITS) ^ 1];
    return second->key == key ? second : NULL;
}

/* Counts the call down, and returns true if it is not a sample. False means that it may be one. */
static inline bool samples_skip(struct samples *samples, struct caller caller)
{
    struct site *site = site_find(samples, site_key(caller));
    return likely(site && site->countdown > 0) && site->countdown--;
}

/* Makes the next call from `call_site` a sample. It is used when a hold from there caused
 * waiting. */
void samples_favor(struct samples *samples, uintptr_t call_site);

/* Returns whether the rate limit allows a stack now, and if so counts one against the limit. */
bool samples_afford_stack(struct samples *samples, uint64_t now);

/* The sample of a hold, or NULL. */
struct sample *samples_find(struct samples *samples, uintptr_t hold);

/* Copies the stack of a hold's sample. Any thread may call this. Returns false if there is no
 * stack, or if the owner changed a sample meanwhile. */
bool samples_peek(const struct samples *samples, uintptr_t hold, struct stack *stack);
