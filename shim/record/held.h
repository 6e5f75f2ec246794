/* The locks that one thread holds or is trying for, with the stacks at which it took them. A hold
 * that another thread ends stays here until newer ones push it out. */
#pragma once

#include "locks/platform/atomics.h"
#include "shim/record/stacks/stack.h"

#include <stddef.h>

enum { MAX_HOLDS = 64, SAVED_STACKS = 8 };

struct hold {
    const void *address;
    uint64_t began; /* in ticks, or zero if that is not known */
    uintptr_t call_site;
    uint32_t site_key;
    uint8_t saved; /* one more than the number of its stack, or zero */
    bool taken;
};

struct held {
    unsigned count, stacks_in_use; /* the second has a bit for each */
    struct readable readable;
    struct hold holds[MAX_HOLDS];
    uint64_t pushed_out, pushed_out_at; /* how many such holds go on, and when the last one went */
    _Atomic uint32_t stacks_saved;      /* odd while one is being written */
    struct stack stacks[SAVED_STACKS];
};

void held_remove_inner(struct held *held, struct hold *hold);
void held_push_out_oldest(struct held *held);

/* The thread is releasing a lock that is not in its list. */
void held_end_unlisted(struct held *held, const void *address, bool reading);

/* Whether some thread may have done so with a read of that lock, and left it in another's list. */
bool held_may_be_stale(const void *address);

static inline void held_remove(struct held *held, struct hold *hold)
{
    if (likely(hold == &held->holds[held->count - 1] && !hold->saved))
        held->count--;
    else
        held_remove_inner(held, hold);
}

/* Field by field: copying a struct that was just built stalls on store forwarding. */
static inline struct hold *held_add(struct held *held, const void *address, uintptr_t call_site,
                                    uint32_t site_key)
{
    if (unlikely(held->count >= MAX_HOLDS))
        held_push_out_oldest(held);
    struct hold *hold = &held->holds[held->count];
    hold->address = address;
    hold->began = 0;
    hold->call_site = call_site;
    hold->site_key = site_key;
    hold->saved = 0;
    hold->taken = false;
    held->count++;
    return hold;
}

/* The newest, or NULL. */
static inline struct hold *held_find(struct held *held, const void *address)
{
    for (struct hold *hold = held->holds + held->count; hold-- > held->holds;)
        if (likely(hold->address == address))
            return hold;
    return NULL;
}

/* The same, but not an attempt. */
const struct hold *held_find_taken(const struct held *held, const void *address);

void held_save_stack(struct held *held, struct hold *hold, struct caller caller);

/* NULL if it has none. */
static inline const struct stack *held_stack(const struct held *held, const struct hold *hold)
{
    return hold && hold->saved ? &held->stacks[hold->saved - 1] : NULL;
}

/* For any thread: copies the hold, and its stack or else its call site. False if there is none. */
bool held_peek(const struct held *held, const void *address, struct hold *hold,
               struct stack *stack);

/* A stack of one frame, unless stacks are turned off. */
void stack_of_call_site(struct stack *stack, uintptr_t call_site);
void held_start(unsigned depth);
