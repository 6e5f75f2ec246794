/* The passages of a script that use the condition variable, which belongs to the first mutex. */
#pragma once

#include "locks/adapters/condvar.h"
#include "tests/model/checker/scenarios.h"

/* condvar_signal, unless a test has planted another. */
extern void (*conditions_signal)(struct condvar *);

/* Call this after machine_begin. */
void conditions_begin(void);

/* Returns false, having done nothing, for a passage that is not one of these. */
bool conditions_act(enum passage how);
