/* The mutex's word is zero, or else, from the lowest bit: an instance's index, how many threads
 * hold or await it, and how many have begun to unlock it. The last user clears the word.
 *
 * Earlier unlocks may still be using the instance at that point. So each adds UNLOCK to `returned`
 * when it has finished. The last user subtracts the word's count of unlocks from `returned`, and
 * adds DETACHED. The thread whose addition leaves exactly DETACHED there returns the instance to
 * the pool. With this scheme, an unlock writes only the mutex's own cache line before it hands
 * over. Both counts wrap, which is harmless unless 2^18 unlocks run at once. */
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

/* A node's index serves as its identity if it fits in IDENTITY_BITS. A seat's identity is lower
 * than every index, so the two kinds cannot collide. */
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

/* Locks a spare instance, which no other thread can see and so needs no wait, and then installs it
 * in the word. */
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
    /* The load saves a read-modify-write if every other unlock has finished. */
    if ((is_alone(seen) && load_acquire(&instance->returned) + share == DETACHED) ||
        fetch_add(&instance->returned, share) + share == DETACHED)
        give_back(algorithm, instance);
}
