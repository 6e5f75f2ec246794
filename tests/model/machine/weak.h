/* The machine's calls into the weak memory model. Only weak_load requires that model to be on; the
 * others do nothing if it is off. */
#pragma once

#include "tests/model/machine/machine.h"

void weak_reset(void);

/* A new thread follows all those that have finished, as if its creator had joined them. */
void weak_spawn(unsigned thread);

/* These are for the running thread, and come before memory itself is changed. */
uint64_t weak_load(const volatile void *address, size_t size, bool acquire, bool *stale);
void weak_store(const volatile void *address, size_t size, uint64_t value, bool release);
void weak_update(const volatile void *address, size_t size, uint64_t value, bool succeeds);

void weak_fence(unsigned thread);

/* An update of one of the pools' lists. */
void weak_use_pool(void);
