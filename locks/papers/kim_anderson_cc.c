/* An arbitration tree (tree.h) whose spin variables belong to the nodes, so space is linear.
 * Spinning is local only with coherent caches: on distributed shared memory it is unbounded.
 *
 * Algorithm CC in Kim and Anderson, "A Space- and Time-efficient Local-spin Spin Lock". */
#include "locks/papers/tree.h"

static const struct tree_variant variant = {tree_progress_in_node, tree_signal_directly,
                                            tree_wait_directly};

static size_t size(unsigned seats)
{
    return tree_size(seats, 2 * seats);
}

static void lock(void *shared, struct node *node)
{
    tree_lock(shared, node->identity, &variant);
}

static void unlock(void *shared, struct node *node)
{
    tree_unlock(shared, node->identity, &variant);
}

PLAIN_MUTEX(kim_anderson_cc_lock);

const struct lock kim_anderson_cc_lock = {
    .name = "kim-anderson-cc",
    .fairness = "starvation-free",
    .memory = "5 N words",
    .use = "the simplest tree, given coherent caches",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .init = tree_init, .seated = true},
};
