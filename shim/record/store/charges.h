/* Finds or adds the one entry for a stack, and for what that stack did to a lock. Each function
 * gives zero if there is no room for something of that worth. */
#pragma once

#include "shim/record/stacks/stack.h"
#include "shim/record/store/entries.h"

void charges_reset(void);

/* Also zero for a stack with no frames. */
entry_ref stack_entry_for(const struct stack *stack, uint64_t priority_ns);

entry_ref charge_entry_for(entry_ref lock, entry_ref stack, enum role role, uint64_t priority_ns);
entry_ref charge_for_stack(entry_ref lock, const struct stack *stack, enum role role);

/* In these, `charge` may be zero. */
entry_ref charge_stack(entry_ref charge);
void charge_add(entry_ref charge, uint64_t count, uint64_t wait_ns, bool estimated);
void charge_add_weight(entry_ref charge, uint64_t weight);

/* Makes sure that the module of that place has an entry. */
void module_entry_need(place where);
