/* Algorithm CC made to spin locally on any machine, still in linear space: a waiter leaves its name
 * at the node, and spins on one variable of its own for the whole tree (tree.h).
 *
 * Algorithm LS in Kim and Anderson, "A Space- and Time-efficient Local-spin Spin Lock".
 * Departure: line f can read an R that nobody has written, and then line g is skipped. */
#include "locks/papers/tree.h"

/* R[node][side] */
static _Atomic uint32_t *waiter_at(const struct match *match, unsigned side)
{
    return &tree_words(match->tree)[3 * match->tree->seats + 2 * match->node + side];
}

static void signal_rival(const struct match *match, _Atomic uint32_t *theirs, uint32_t value)
{
    store_release(theirs, value); /* e */
    fence(); /* pairs with the fence after line a: the waiter sees e, or we see its name */
    uint32_t rival = load_acquire(waiter_at(match, !match->side)); /* f */
    if (rival)
        tree_notify(match->tree, rival); /* g */
}

static void wait_for_rival(const struct match *match, _Atomic uint32_t *mine, uint32_t value)
{
    store_release(waiter_at(match, match->side), match->me); /* a */
    fence();
    tree_wait_on_flag(match, mine, value);
}

static const struct tree_variant variant = {tree_progress_in_node, signal_rival, wait_for_rival};

static size_t size(unsigned seats)
{
    return tree_size(seats, 5 * seats);
}

static void lock(void *shared, struct node *node)
{
    tree_lock(shared, node->identity, &variant);
}

static void unlock(void *shared, struct node *node)
{
    tree_unlock(shared, node->identity, &variant);
}

PLAIN_MUTEX(kim_anderson_ls_lock);

const struct lock kim_anderson_ls_lock = {
    .name = "kim-anderson-ls",
    .fairness = "starvation-free",
    .memory = "8 N words",
    .use = "the paper's intermediate algorithm",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock,
                  .unlock = unlock,
                  .size = size,
                  .init = tree_init_with_flags,
                  .seated = true},
};
