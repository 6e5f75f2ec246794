/* The hierarchical MCS lock, with two levels (two_level.h): an MCS queue of NUMA nodes over an MCS
 * queue of threads in each. Spinning is local at both levels.
 *
 * Chabbi, Fagan and Mellor-Crummey, "High Performance Locks for Multi-level NUMA Systems". */
#include "locks/classic/two_level.h"

static queue_tail *root_of(struct two_level *hmcs)
{
    return (queue_tail *)&hmcs->global;
}

static void lock(void *shared, struct node *node)
{
    struct level *level = level_of(shared, node);
    if (!level_join(level, node))
        queue_join(root_of(shared), &level->link);
}

/* The root queue is released first, because the level's link must be out of that queue before the
 * level's next holder uses it. */
static void unlock(void *shared, struct node *node)
{
    struct level *level = level_of(shared, node);
    if (level_pass(node))
        return;
    queue_leave(root_of(shared), &level->link, 1);
    level_leave(level, node);
}

PLAIN_MUTEX(hmcs_lock);

const struct lock hmcs_lock = {
    .name = "hmcs",
    .fairness = "up to 64 local hand-overs",
    .memory = "2 lines per NUMA node",
    .use = "many sockets, heavily contended",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .size = two_level_size, .unlock = unlock},
};
