/* The backpack lock (backpack.c) made starvation-free by a round-robin gate: while the thread whose
 * turn it is waits, nobody new gets past. The paper says that this can be done, but not how. Every
 * thread at the gate watches the same words, so the bound on remote references is lost.
 *
 * The gate's proof assumes sequential consistency, hence a fence after each store. */
#include "locks/adapters/plain_mutex.h"
#include "locks/list.h"
#include "locks/platform/wait.h"

#define INNER (backpack_lock.algorithm)

struct gate {
    unsigned seats;
    _Atomic uint32_t turn;
    _Atomic uint32_t waiting[]; /* then the backpack; an even number keeps it aligned */
};

static size_t gate_size(unsigned seats)
{
    return sizeof(struct gate) + seats * sizeof(uint32_t);
}

static void *inner_of(struct gate *gate)
{
    return (char *)gate + gate_size(gate->seats);
}

static bool may_pass(struct gate *gate, uint32_t seat)
{
    uint32_t turn = load_acquire(&gate->turn);
    return turn == seat || !load_acquire(&gate->waiting[turn]);
}

static void lock(void *shared, struct node *node)
{
    struct gate *gate = shared;
    store_release(&gate->waiting[node->identity - 1], true);
    fence();
    AWAIT(key_of(gate, 0), may_pass(gate, node->identity - 1));
    INNER.lock(inner_of(gate), node);
}

static void unlock(void *shared, struct node *node)
{
    struct gate *gate = shared;
    store_release(&gate->waiting[node->identity - 1], false);
    fence();
    uint32_t turn = load_acquire(&gate->turn);
    if (!load_acquire(&gate->waiting[turn])) {
        store_release(&gate->turn, (turn + 1) % gate->seats);
        fence();
    }
    wake(key_of(gate, 0));
    INNER.unlock(inner_of(gate), node);
}

static size_t size(unsigned seats)
{
    return gate_size(seats) + INNER.size(seats);
}

static void init(void *shared, unsigned seats)
{
    struct gate *gate = shared;
    gate->seats = seats;
    for (uint32_t seat = 0; seat < seats; seat++)
        declare_home(&gate->waiting[seat], sizeof(uint32_t), seat + 1);
    INNER.init(inner_of(gate), seats);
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
