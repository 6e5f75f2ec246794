#include "bench/simulated/rmr/tally.h"

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

void tally_merge(struct tally *all, const struct tally *part)
{
    all->passages += part->passages;
    all->steps += part->steps;
    for (enum measure measure = 0; measure < MEASURES; measure++) {
        struct cost *cost = &all->costs[measure];
        cost->worst = larger(cost->worst, part->costs[measure].worst);
        cost->total += part->costs[measure].total;
        cost->unbounded |= part->costs[measure].unbounded;
    }
    all->bypass.entries = larger(all->bypass.entries, part->bypass.entries);
    all->bypass.overtakes = larger(all->bypass.overtakes, part->bypass.overtakes);
    all->unlock_waited |= part->unlock_waited;
    all->overlaps += part->overlaps;
    all->unfinished += part->unfinished;
    for (unsigned i = 0; i < MAX_COUNTERS; i++)
        all->counters[i] += part->counters[i];
}

double tally_mean(const struct tally *tally, enum measure measure)
{
    return tally->passages ? (double)tally->costs[measure].total / (double)tally->passages : 0;
}
