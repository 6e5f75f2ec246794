/* Charges single waits to the waiter and holder stacks of their locks. */
#pragma once

#include "shim/cli/model/model.h"

/* Thousands of waits may share a stack, so they are summed before its frames are copied. All-zero
 * is empty. */
struct charges {
    struct map index;
    struct vector all;
};

/* `stacks` is a mutex's waiters or holders. The frames come from `frames`, which is NULL for no
 * stack, and everything else from `figures`. */
void charges_add(struct charges *charges, struct vector *stacks, const struct stack *frames,
                 struct stack figures);

/* Adds them to the stacks, and leaves `charges` empty. */
void charges_apply(struct charges *charges, struct report *report);

/* Adds the waits that are under way to each mutex's stacks and longest wait. */
void charge_waits_under_way(struct report *report);

/* Sets each stack's `listed_ns` from the long waits that have ended, and their `others_ns`. */
void charge_listed_waits(struct report *report);

/* The part of `wait_ns` of ended waiting for which the lock was held, by its own average. */
uint64_t held_part(const struct counters *counters, uint64_t wait_ns);
