/* Runs a scenario once. Each nondeterministic choice is a "question" that the search answers. */
#pragma once

#include "tests/model/checker/judge.h"

/* Picks one of `options`. The first `usual` ones, of which there is at least one, are the default
 * schedule's choices. The others are deviations: a preemption, a store held in its buffer or
 * flushed early, a load of a stale value, a sleep that ends early, or a different random number. */
typedef unsigned decider(unsigned options, unsigned usual);

enum fault schedule_run(const struct lock *lock, const struct scenario *scenario, decider *decide,
                        uint64_t coin_seed);
