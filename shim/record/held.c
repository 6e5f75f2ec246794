#include "shim/record/held.h"

#include "locks/platform/cpu.h"
#include "shim/record/hash.h"

#include <string.h>

enum { STALE_BITS = 12 };

static bool wants_frames;

/* By a hash of the lock's address, since the lock may have no record yet. */
static _Atomic bool stale[1 << STALE_BITS];

void held_start(unsigned depth)
{
    wants_frames = depth > 0;
}

void stack_of_call_site(struct stack *stack, uintptr_t call_site)
{
    stack->frames[0] = wants_frames ? stacks_place_of(call_site) : 0;
    stack->depth = stack->frames[0] != 0;
    stack->cut = true;
}

static void drop_stack(struct held *held, struct hold *hold)
{
    held->stacks_in_use &= ~(1U << hold->saved >> 1);
    hold->saved = 0;
}

void held_remove_inner(struct held *held, struct hold *hold)
{
    drop_stack(held, hold);
    for (; hold + 1 < held->holds + held->count; hold++)
        hold[0] = hold[1];
    held->count -= held->count > 0;
}

void held_push_out_oldest(struct held *held)
{
    held_remove_inner(held, &held->holds[0]);
    held->pushed_out++;
    held->pushed_out_at = cpu_ticks();
}

static _Atomic bool *stale_flag(const void *address)
{
    return &stale[hash_mix(0, (uintptr_t)address) >> (64 - STALE_BITS)];
}

void held_end_unlisted(struct held *held, const void *address, bool reading)
{
    if (held->pushed_out && !--held->pushed_out)
        held->pushed_out_at = 0;
    if (reading && !held_may_be_stale(address))
        store_relaxed(stale_flag(address), true);
}

bool held_may_be_stale(const void *address)
{
    return load_relaxed(stale_flag(address));
}

const struct hold *held_find_taken(const struct held *held, const void *address)
{
    for (const struct hold *hold = held->holds + held->count; hold-- > held->holds;)
        if (hold->address == address && hold->taken)
            return hold;
    return NULL;
}

/* With none free, it takes the oldest hold's, which is the likeliest to have ended unseen. */
void held_save_stack(struct held *held, struct hold *hold, struct caller caller)
{
    const unsigned all = (1 << SAVED_STACKS) - 1;
    for (struct hold *old = held->holds; held->stacks_in_use == all && old < hold; old++)
        drop_stack(held, old);
    unsigned number = (unsigned)__builtin_ctz(~held->stacks_in_use) % SAVED_STACKS;
    uint32_t saved = load_relaxed(&held->stacks_saved) | 1;
    store_relaxed(&held->stacks_saved, saved);
    atomic_thread_fence(memory_order_release); /* with the fence in held_peek */
    stack_capture(&held->stacks[number], caller, &held->readable);
    store_release(&held->stacks_saved, saved + 1);
    held->stacks_in_use |= 1U << number;
    hold->saved = (uint8_t)(number + 1);
}

/* The owner may be moving its holds, so the copy counts only if a second look agrees. */
bool held_peek(const struct held *held, const void *address, struct hold *hold, struct stack *stack)
{
    uint32_t saved = load_acquire(&held->stacks_saved);
    for (unsigned i = __atomic_load_n(&held->count, __ATOMIC_RELAXED); i-- > 0 && i < MAX_HOLDS;) {
        memcpy(hold, &held->holds[i], sizeof *hold);
        if (hold->address != address || !hold->taken)
            continue;
        if (hold->saved)
            *stack = held->stacks[(hold->saved - 1) % SAVED_STACKS];
        atomic_thread_fence(memory_order_acquire);
        if (memcmp(hold, &held->holds[i], offsetof(struct hold, taken)) != 0)
            return false;
        if (!hold->saved || saved % 2 || saved != load_relaxed(&held->stacks_saved))
            stack_of_call_site(stack, hold->call_site);
        return true;
    }
    return false;
}
