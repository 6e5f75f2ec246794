/* The paper's final arbitration tree (tree.h): local spinning on any machine in linear space. It is
 * Algorithm LS without R, since lines 5 and 14 already name the rival.
 *
 * Algorithm F in Kim and Anderson, "A Space- and Time-efficient Local-spin Spin Lock". */
#include "locks/papers/tree.h"

static void signal_rival(const struct match *match, _Atomic uint32_t *theirs, uint32_t value)
{
    store_release(theirs, value); /* e */
    fence_between_stores();       /* or a waiter whose line d undoes g could still miss e */
    tree_notify(match->tree, match->rival); /* g */
}

static const struct tree_variant variant = {tree_progress_in_node, signal_rival, tree_wait_on_flag};

static size_t size(unsigned seats)
{
    return tree_size(seats, 3 * seats);
}

static void lock(void *shared, struct node *node)
{
    tree_lock(shared, node->identity, &variant);
}

static void unlock(void *shared, struct node *node)
{
    tree_unlock(shared, node->identity, &variant);
}

PLAIN_MUTEX(kim_anderson_lock);

const struct lock kim_anderson_lock = {
    .name = "kim-anderson",
    .fairness = "starvation-free",
    .memory = "6 N words",
    .use = "local spinning in linear space",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock,
                  .unlock = unlock,
                  .size = size,
                  .init = tree_init_with_flags,
                  .seated = true},
};
