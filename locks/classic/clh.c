/* The CLH queue lock: first come, first served. A waiter spins on its predecessor's cell, which is
 * local only with coherent caches. Unlock never waits. Cells change hands: a thread leaves its own
 * to its successor, and disposes of its predecessor's.
 *
 * Craig, "Building FIFO and Priority-Queuing Spin Locks from Atomic Swap"; Magnusson, Landin and
 * Hagersten, "Queue Locks on Cache Coherent Multiprocessors".
 *
 * Departure. The original leaves the last cell in an idle lock, but a mutex may be forgotten while
 * idle. So an empty queue is nil, and an unlock with no successor takes its cell back by
 * compare-and-swap. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

/* Any node can serve as an acquisition or as a cell. */
struct clh_node {
    struct node *cell;
    _Atomic uint32_t must_wait;
};

struct clh {
    struct node *_Atomic tail;
};

static struct clh_node *data_of(struct node *node)
{
    return (void *)node->data;
}

static struct node *take_cell(struct node *node)
{
    struct node *cell = data_of(node)->cell = node_take();
    store_relaxed(&data_of(cell)->must_wait, true);
    return cell;
}

NOINLINE static void wait_behind(struct node *pred)
{
    AWAIT(key_of(pred, 0), !load_acquire(&data_of(pred)->must_wait));
    node_give(pred);
}

static void lock(void *shared, struct node *node)
{
    struct clh *clh = shared;
    struct node *pred = swap(&clh->tail, take_cell(node));
    if (unlikely(pred))
        wait_behind(pred);
}

static bool trylock(void *shared, struct node *node)
{
    struct clh *clh = shared;
    struct node *cell = take_cell(node);
    if (cas(&clh->tail, NULL, cell))
        return true;
    node_give(cell);
    return false;
}

static void unlock(void *shared, struct node *node)
{
    struct clh *clh = shared;
    struct node *cell = data_of(node)->cell;
    if (likely(cas(&clh->tail, cell, NULL))) {
        node_give(cell);
        return;
    }
    store_release(&data_of(cell)->must_wait, false);
    wake(key_of(cell, 0));
}

PLAIN_MUTEX(clh_lock);

const struct lock clh_lock = {
    .name = "clh",
    .fairness = "FIFO",
    .memory = "1 word + 2 nodes",
    .use = "strict order, and an unlock that never waits",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock},
};
