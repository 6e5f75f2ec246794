/* The mutex's word is zero, or else, from the lowest bit: an instance's index, how many threads
 * hold or await it, and how many have begun to unlock it. The last user clears the word.
 *
 * Earlier unlocks may still be using the instance then. Each counts itself in `returned` when it is
 * done, and the last user takes away the word's count of them and adds DETACHED. Whoever leaves
 * just DETACHED there gives the instance back. So an unlock writes only the mutex's own line before
 * it hands over. Both counts wrap, which is harmless unless 2^18 unlocks run at once. */
#include "locks/adapters/instance.h"

#include "locks/adapters/seats.h"

#define USER (UINT64_C(1) << POOL_INDEX_BITS)
#define UNLOCK (USER << 22) /* Linux has fewer threads than that */
enum { DETACHED = 1 };

struct instance {
    struct pooled pooled;
    bool initialised;
    _Atomic uint64_t returned;
    struct seats seats;
    _Alignas(CACHE_LINE) char shared[];
};

size_t instance_size(const struct algorithm *algorithm)
{
    return (sizeof(struct instance) + algorithm->size(SEATS) + CACHE_LINE - 1) & -CACHE_LINE;
}

static struct instance *instance_in(const struct algorithm *algorithm, uint64_t word)
{
    return pool_at(INSTANCE_POOL, instance_size(algorithm), word % USER);
}

static struct instance *borrow(const struct algorithm *algorithm)
{
    struct instance *instance = pool_take(INSTANCE_POOL, instance_size(algorithm));
    if (!instance->initialised && algorithm->init)
        algorithm->init(instance->shared, SEATS);
    instance->initialised = true;
    store_relaxed(&instance->returned, 0);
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
        needs_seat(algorithm, node) ? seat_take(&instance->seats, node) + 1 : node->pooled.index;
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

static bool is_alone(uint64_t word)
{
    return word % UNLOCK < 2 * USER;
}

/* The mutex may be freed as soon as the algorithm lets the next thread in, so its word changes
 * first. */
void instance_unlock(const struct algorithm *algorithm, _Atomic uint64_t *word, struct node *node)
{
    uint64_t seen = load_relaxed(word);
    struct instance *instance = instance_in(algorithm, seen);
    while (!cas_update(word, &seen, is_alone(seen) ? 0 : seen - USER + UNLOCK))
        continue;
    leave(algorithm, instance, node);
    uint64_t share = is_alone(seen) ? DETACHED - (seen & -UNLOCK) : UNLOCK;
    /* The load spares an update where nobody else is left. */
    if ((is_alone(seen) && load_acquire(&instance->returned) + share == DETACHED) ||
        fetch_add(&instance->returned, share) + share == DETACHED)
        give_back(algorithm, instance);
}
