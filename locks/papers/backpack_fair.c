/* The backpack lock (backpack.c) made starvation-free, at the same constant expected cost. A thread
 * that fails log N + 1 rounds takes Yang and Anderson's tree instead, and one more Peterson lock
 * decides between the two holders. A round fails with a chance of about a half, so the tree's log N
 * references are paid once in about 2N passages.
 *
 * The paper says that starvation freedom can be had, but not how, so this construction is ours. */
#include "locks/adapters/plain_mutex.h"
#include "locks/list.h"
#include "locks/papers/backpack.h"

enum way { BY_BACKPACK, BY_TREE, WAYS };

static const struct algorithm *const algorithms[WAYS] = {&backpack_lock.algorithm,
                                                         &yang_anderson_lock.algorithm};

struct fair {
    unsigned rounds;
    struct peterson final;
    void *ways[WAYS];
    _Atomic uint32_t signals[]; /* the backpack and tree follow, aligned as `seats` is even */
};

struct passage {
    struct backpack_passage backpack;
    enum way way;
};

static enum way win_either(struct fair *fair, struct node *node)
{
    for (unsigned round = 0; round < fair->rounds; round++)
        if (backpack_round(fair->ways[BY_BACKPACK], node))
            return BY_BACKPACK;
    algorithms[BY_TREE]->lock(fair->ways[BY_TREE], node);
    return BY_TREE;
}

static void lock(void *shared, struct node *node)
{
    struct fair *fair = shared;
    struct passage *me = (void *)node->data;
    me->way = win_either(fair, node);
    peterson_lock(&fair->final, me->way, fair->signals, node->identity);
}

static void unlock(void *shared, struct node *node)
{
    struct fair *fair = shared;
    enum way way = ((const struct passage *)node->data)->way;
    peterson_unlock(&fair->final, way, fair->signals);
    algorithms[way]->unlock(fair->ways[way], node);
}

static size_t size(unsigned seats)
{
    return sizeof(struct fair) + seats * sizeof(uint32_t) + algorithms[BY_BACKPACK]->size(seats) +
           algorithms[BY_TREE]->size(seats);
}

static void init(void *shared, unsigned seats)
{
    struct fair *fair = shared;
    fair->rounds = (unsigned)__builtin_ctz(seats) + 1;
    peterson_declare_homes(fair->signals, seats);
    char *start = (char *)&fair->signals[seats];
    for (enum way way = 0; way < WAYS; way++) {
        fair->ways[way] = start;
        algorithms[way]->init(start, seats);
        start += algorithms[way]->size(seats);
    }
}

PLAIN_MUTEX(backpack_fair_lock);

const struct lock backpack_fair_lock = {
    .name = "backpack-fair",
    .fairness = "starvation-free",
    .memory = "2 N^2 words",
    .use = "backpack, when nobody may starve",
    .order = ORDER_STARVATION_FREE,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .init = init, .seated = true},
};
