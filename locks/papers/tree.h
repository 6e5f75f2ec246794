/* The arbitration tree that yang_anderson.c and the three kim_anderson files share. Each of N seats
 * is a leaf, and a thread wins a two-thread lock at each node up to the root. Loads and stores
 * only; starvation-free; log N remote references a passage, even alone. The four differ only in
 * where a waiter watches for its rival.
 *
 * Kim and Anderson, "A Space- and Time-efficient Local-spin Spin Lock", whose line numbers these
 * are. The paper assumes sequential consistency, so the fences are ours: without any one of them,
 * two rivals can each miss the other's store. Unlock goes on using the tree after line 13 has let
 * the next thread in, so the tree lives in an instance. */
#pragma once

#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

/* Seats are stored plus one, as identities, so that zero is the paper's bottom. */
struct tree_node {
    _Atomic uint32_t competitor[2]; /* C */
    _Atomic uint32_t turn;          /* T */
};

/* The start of an instance. A variant's own variables follow the nodes. */
struct tree {
    unsigned seats, height;
    struct tree_node nodes[]; /* the root is number 1 */
};

/* One thread at one node. */
struct match {
    struct tree *tree;
    unsigned level, node, side;
    uint32_t me, rival;
};

struct tree_variant {
    /* Q or P: 0 at first, 1 once the rival has written T, 2 once the rival has left. */
    _Atomic uint32_t *(*progress)(const struct match *, unsigned side, uint32_t who);
    void (*signal)(const struct match *, _Atomic uint32_t *theirs, uint32_t value);
    void (*wait)(const struct match *, _Atomic uint32_t *mine, uint32_t value);
};

static inline unsigned tree_height(unsigned seats)
{
    return (unsigned)__builtin_ctz(seats);
}

/* The size of a tree that is followed by `words` words for the variant. */
static inline size_t tree_size(unsigned seats, size_t words)
{
    return sizeof(struct tree) + seats * sizeof(struct tree_node) + words * sizeof(uint32_t);
}

static inline _Atomic uint32_t *tree_words(struct tree *tree)
{
    return (_Atomic uint32_t *)&tree->nodes[tree->seats];
}

static inline void tree_init(void *shared, unsigned seats)
{
    struct tree *tree = shared;
    tree->seats = seats;
    tree->height = tree_height(seats);
}

static inline struct match tree_match(struct tree *tree, uint32_t me, unsigned level)
{
    unsigned leaf = tree->seats + me - 1;
    return (struct match){tree, level, leaf >> level, leaf >> (level - 1) & 1, me, 0};
}

static inline void tree_lock(struct tree *tree, uint32_t me, const struct tree_variant *variant)
{
    for (unsigned level = 1; level <= tree->height; level++) {
        struct match match = tree_match(tree, me, level);
        struct tree_node *node = &tree->nodes[match.node];
        _Atomic uint32_t *mine = variant->progress(&match, match.side, me);
        store_release(&node->competitor[match.side], me); /* 2 */
        fence_between_stores(); /* or a rival whose line 3 follows ours could miss our line 2 */
        store_release(&node->turn, me); /* 3 */
        store_release(mine, 0);         /* 4 */
        fence();
        match.rival = load_acquire(&node->competitor[!match.side]); /* 5 */
        if (!match.rival || load_acquire(&node->turn) != me)        /* 6 */
            continue;
        _Atomic uint32_t *theirs = variant->progress(&match, !match.side, match.rival);
        if (load_acquire(theirs) == 0)          /* 7 */
            variant->signal(&match, theirs, 1); /* 8 */
        variant->wait(&match, mine, 1);         /* 9 */
        if (load_acquire(&node->turn) == me)    /* 10 */
            variant->wait(&match, mine, 2);     /* 11 */
    }
}

/* Unlocks from the root down. In the other order, two threads could be on one side of a node. */
static inline void tree_unlock(struct tree *tree, uint32_t me, const struct tree_variant *variant)
{
    for (unsigned level = tree->height; level >= 1; level--) {
        struct match match = tree_match(tree, me, level);
        struct tree_node *node = &tree->nodes[match.node];
        store_release(&node->competitor[match.side], 0); /* 13 */
        fence();
        match.rival = load_acquire(&node->turn); /* 14 */
        if (match.rival != me)                   /* 15 */
            variant->signal(&match, variant->progress(&match, !match.side, match.rival), 2);
    }
}

/* For the variants that watch the progress variable itself. */

static inline void tree_signal_directly(const struct match *match, _Atomic uint32_t *theirs,
                                        uint32_t value)
{
    (void)match;
    store_release(theirs, value);
    wake(key_of(theirs, 0));
}

static inline void tree_wait_directly(const struct match *match, _Atomic uint32_t *mine,
                                      uint32_t value)
{
    (void)match;
    AWAIT(key_of(mine, 0), load_acquire(mine) >= value);
}

/* For Kim and Anderson's variants, whose words are P[node][side], then S[seat], then R[node][side].
 */

static inline _Atomic uint32_t *tree_progress_in_node(const struct match *match, unsigned side,
                                                      uint32_t who)
{
    (void)who;
    return &tree_words(match->tree)[2 * match->node + side];
}

/* S[who]: the one variable on which that seat spins, at every node. */
static inline _Atomic uint32_t *tree_spin_flag(struct tree *tree, uint32_t who)
{
    return &tree_words(tree)[2 * tree->seats + who - 1];
}

static inline void tree_init_with_flags(void *shared, unsigned seats)
{
    tree_init(shared, seats);
    for (uint32_t who = 1; who <= seats; who++)
        declare_home(tree_spin_flag(shared, who), sizeof(uint32_t), who);
}

/* Line g. The store may come after its target has left, which is why S belongs to the seat. */
static inline void tree_notify(struct tree *tree, uint32_t who)
{
    store_release(tree_spin_flag(tree, who), true);
    wake(key_of(tree_spin_flag(tree, who), 0));
}

static inline void tree_wait_on_flag(const struct match *match, _Atomic uint32_t *mine,
                                     uint32_t value)
{
    _Atomic uint32_t *flag = tree_spin_flag(match->tree, match->me);
    while (load_acquire(mine) < value) {            /* b */
        AWAIT(key_of(flag, 0), load_acquire(flag)); /* c */
        store_release(flag, false);                 /* d */
        fence(); /* or line d could undo a line g that follows the next b */
    }
}
