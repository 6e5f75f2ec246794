/* Algorithm 1 in Lynch and Shavit, "Timing-Based Mutual Exclusion". It always excludes, but two
 * contenders can leave y = 1 with no owner, and then retry for ever. */
#include "tests/model/checker/planted/planted.h"

struct words {
    _Atomic uint32_t x, y;
};

static void lock(void *shared, struct node *node)
{
    struct words *words = shared;
    for (;;) {
        store_release(&words->x, node->identity); /* L */
        fence();
        if (load_acquire(&words->y)) /* 1 */
            continue;
        store_release(&words->y, 1); /* 2 */
        fence();
        if (load_acquire(&words->x) == node->identity) /* 3 */
            return;
    }
}

static void unlock(void *shared, struct node *node)
{
    (void)node;
    struct words *words = shared;
    store_release(&words->y, 0); /* 5 */
}

static size_t size(unsigned seats)
{
    (void)seats;
    return sizeof(struct words);
}

const struct lock algorithm_1_lock = {
    .name = "algorithm-1",
    .algorithm = {.lock = lock, .unlock = unlock, .size = size},
};
