/* Finds or adds the entries for stacks, charges and modules. A charge holds the waiting that one
 * stack spent on one lock, or caused. The functions that return an entry return zero if the store
 * has no room at that priority (see entry_add). */
#pragma once

#include "shim/record/stacks/stack.h"
#include "shim/record/store/entries.h"

void charges_reset(void);

/* This also returns zero for a stack with no frames. */
entry_ref stack_entry_for(const struct stack *stack, uint64_t priority_ns);

entry_ref charge_entry_for(entry_ref lock, entry_ref stack, enum role role, uint64_t priority_ns);
entry_ref charge_for_stack(entry_ref lock, const struct stack *stack, enum role role);

/* In these, `charge` may be zero. */
entry_ref charge_stack(entry_ref charge);
void charge_add(entry_ref charge, uint64_t count, uint64_t wait_ns, bool estimated);
void charge_add_weight(entry_ref charge, uint64_t weight);

/* Makes sure that the module of that place has an entry. */
void module_entry_need(place where);
