/* Yang and Anderson's arbitration tree (tree.h): each thread spins on a variable of its own at each
 * level, so spinning is local on any machine, and space is N log N.
 *
 * Algorithm YA in Kim and Anderson, "A Space- and Time-efficient Local-spin Spin Lock". Sharing Q
 * between levels, or between mutexes, loses exclusion. */
#include "locks/papers/tree.h"

/* Q[level][who] */
static _Atomic uint32_t *progress(const struct match *match, unsigned side, uint32_t who)
{
    (void)side;
    return &tree_words(match->tree)[(who - 1) * match->tree->height + match->level - 1];
}

static const struct tree_variant variant = {progress, tree_signal_directly, tree_wait_directly};

static size_t size(unsigned seats)
{
    return tree_size(seats, seats * tree_height(seats));
}

static void init(void *shared, unsigned seats)
{
    tree_init(shared, seats);
    for (uint32_t who = 1; who <= seats; who++)
        declare_home(progress(&(struct match){.tree = shared, .level = 1}, 0, who),
                     tree_height(seats) * sizeof(uint32_t), who);
}

static void lock(void *shared, struct node *node)
{
    tree_lock(shared, node->identity, &variant);
}

static void unlock(void *shared, struct node *node)
{
    tree_unlock(shared, node->identity, &variant);
}

PLAIN_MUTEX(yang_anderson_lock);

const struct lock yang_anderson_lock = {
    .name = "yang-anderson",
    .fairness = "starvation-free",
    .memory = "N log N words",
    .use = "local spinning from loads and stores",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .init = init, .seated = true},
};
