#include "locks/adapters/instance.h"

#include "locks/adapters/seats.h"

/* The mutex's word is zero, or an instance's index with a count of its users above. */
#define USER (UINT64_C(1) << 32)

struct instance {
    struct pooled pooled;
    bool initialised;
    /* One for the mutex that points here, and one for each unlock that is still running. */
    _Atomic uint32_t references;
    struct seats seats;
    _Alignas(CACHE_LINE) char shared[];
};

size_t instance_size(const struct algorithm *algorithm)
{
    return (sizeof(struct instance) + algorithm->size(SEATS) + CACHE_LINE - 1) & -CACHE_LINE;
}

static struct instance *instance_in(const struct algorithm *algorithm, uint64_t word)
{
    return pool_at(INSTANCE_POOL, instance_size(algorithm), (uint32_t)word);
}

static struct instance *borrow(const struct algorithm *algorithm)
{
    struct instance *instance = pool_take(INSTANCE_POOL, instance_size(algorithm));
    if (!instance->initialised && algorithm->init)
        algorithm->init(instance->shared, SEATS);
    instance->initialised = true;
    store_relaxed(&instance->references, 1);
    return instance;
}

static void give_back(const struct algorithm *algorithm, struct instance *instance)
{
    if (algorithm->idle)
        algorithm->idle(instance->shared);
    pool_give(INSTANCE_POOL, &instance->pooled);
}

/* A node's index will do as an identity if it is small enough. Seat numbers are below them all. */
static bool needs_seat(const struct algorithm *algorithm, const struct node *node)
{
    _Static_assert(SEATS < 1 << POOL_CHUNK_BITS, "no node has the index of a seat");
    return algorithm->seated || node->pooled.index >> IDENTITY_BITS;
}

static void enter(const struct algorithm *algorithm, struct instance *instance, struct node *node)
{
    node->identity =
        needs_seat(algorithm, node) ? seat_take(&instance->seats) + 1 : node->pooled.index;
    algorithm->lock(instance->shared, node);
}

static void leave(const struct algorithm *algorithm, struct instance *instance, struct node *node)
{
    algorithm->unlock(instance->shared, node);
    if (needs_seat(algorithm, node))
        seat_leave(&instance->seats, node->identity - 1);
}

void instance_lock(const struct algorithm *algorithm, _Atomic uint64_t *word, struct node *node)
{
    struct instance *spare = NULL;
    uint64_t seen = load_relaxed(word);
    do {
        if (!seen && !spare)
            spare = borrow(algorithm);
    } while (!cas_update(word, &seen, (seen ? seen : spare->pooled.index) + USER));
    if (seen && spare)
        give_back(algorithm, spare);
    enter(algorithm, seen ? instance_in(algorithm, seen) : spare, node);
}

/* Locks a spare instance in private, where nobody can be in the way, and then swaps it in. */
bool instance_trylock(const struct algorithm *algorithm, _Atomic uint64_t *word, struct node *node)
{
    if (load_relaxed(word))
        return false;
    struct instance *spare = borrow(algorithm);
    enter(algorithm, spare, node);
    if (cas(word, 0, spare->pooled.index + USER))
        return true;
    leave(algorithm, spare, node);
    give_back(algorithm, spare);
    return false;
}

/* The mutex may be freed as soon as the algorithm lets the next thread in, so its count drops
 * first. */
void instance_unlock(const struct algorithm *algorithm, _Atomic uint64_t *word, struct node *node)
{
    uint64_t seen = load_relaxed(word);
    struct instance *instance = instance_in(algorithm, seen);
    while (!cas_update(word, &seen, seen < 2 * USER ? 0 : seen - USER))
        continue;
    /* The last user takes over the mutex's reference. Any other still has the algorithm locked, so
     * no one can have dropped that yet. */
    if (seen >= 2 * USER)
        fetch_add(&instance->references, 1);
    leave(algorithm, instance, node);
    if (fetch_sub(&instance->references, 1) == 1)
        give_back(algorithm, instance);
}
