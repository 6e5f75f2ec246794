/* Chooses the addresses that need names. Naming is slow, so only those are passed to the resolver,
 * which the command supplies. */
#pragma once

#include "shim/cli/model/model.h"

/* Fills in the sources of `addresses`, a vector of struct address that may have repeats. */
typedef void symbol_resolver(struct report *report, const struct vector *addresses);

/* Names every frame of `stacks`, a vector of struct stack. */
void resolve_stacks(struct report *report, const struct vector *stacks, symbol_resolver *resolve);

/* Names the variables and stacks of `mutexes` and the report's cited stacks, and then marks the
 * lock wrappers. Does nothing if `mutexes` is empty. */
void resolve_mutexes(struct report *report, const struct vector *mutexes, symbol_resolver *resolve);
