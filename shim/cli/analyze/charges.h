/* Charges single waits to the waiter and holder stacks of their locks. */
#pragma once

#include "shim/cli/model/model.h"

/* A batch of additions to stacks. Thousands of waits may share a stack, so the batch sums them and
 * copies its frames once. All-zero is empty. */
struct charges {
    struct map index;
    struct vector all;
};

/* `stacks` is a mutex's waiters or holders. The frames come from `frames`, which is NULL for no
 * stack, and everything else from `figures`. */
void charges_add(struct charges *charges, struct vector *stacks, const struct stack *frames,
                 struct stack figures);

/* Adds the batch to its stacks, and leaves `charges` empty. */
void charges_apply(struct charges *charges, struct report *report);

/* Adds the waits that are under way to each mutex's stacks and longest wait. */
void charge_waits_under_way(struct report *report);

/* Sets each stack's `listed_ns` from the long waits that have ended, and sets `others_ns` in those
 * waits. */
void charge_listed_waits(struct report *report);

/* Estimates the part of `wait_ns` during which the lock was held, from the ratio in `counters`. */
uint64_t held_part(const struct counters *counters, uint64_t wait_ns);
