/* A cohort lock: a global ticket lock over an MCS queue for each NUMA node (two_level.h). The
 * ticket lock does not care which thread releases it, and an MCS holder can see whether a neighbour
 * waits.
 *
 * C-TKT-MCS in Dice, Marathe and Shavit, "Lock Cohorting: A General Technique for Designing NUMA
 * Locks". */
#include "locks/classic/two_level.h"
#include "locks/list.h"

static void lock(void *shared, struct node *node)
{
    struct two_level *cohort = shared;
    if (!level_join(level_of(cohort, node), node))
        ticket_lock.algorithm.lock(&cohort->global, node);
}

static void unlock(void *shared, struct node *node)
{
    struct two_level *cohort = shared;
    if (level_pass(node))
        return;
    ticket_lock.algorithm.unlock(&cohort->global, node);
    level_leave(level_of(cohort, node), node);
}

PLAIN_MUTEX(cohort_lock);

const struct lock cohort_lock = {
    .name = "cohort",
    .fairness = "up to 64 local hand-overs",
    .memory = "2 lines per NUMA node",
    .use = "a few sockets, heavily contended",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .size = two_level_size, .unlock = unlock},
};
