/* A fair lock in two shared words, however many threads there are, from swap, load and store. No
 * thread enters more than twice ahead of a waiter, and unlock never waits. Every waiter watches the
 * same word: O(n) remote references a passage with coherent caches, and unbounded without.
 *
 * Chen and Huang, "Bounded-Bypass Mutual Exclusion with Minimum Number of Registers", Fig. 2.
 * L = nil does not mean free, so the paper's words admit no trylock, and they live in an instance.
 */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

struct two_words {
    _Atomic uint32_t last;       /* L */
    _Atomic uint64_t permission; /* P: (head << 32) + receiver; zero is (nil, _) */
};

struct passage {
    uint32_t pred, head;
};

static size_t size(unsigned seats)
{
    (void)seats;
    return sizeof(struct two_words);
}

static void permit(struct two_words *words, uint32_t receiver, uint32_t head)
{
    store_release(&words->permission, (uint64_t)head << 32 | receiver);
    wake(key_of(&words->permission, receiver));
}

/* Returns the head. */
static uint32_t await_receiver(struct two_words *words, uint32_t receiver)
{
    uint64_t seen;
    AWAIT(key_of(&words->permission, receiver),
          (uint32_t)(seen = load_acquire(&words->permission)) == receiver);
    return (uint32_t)(seen >> 32);
}

static void lock(void *shared, struct node *node)
{
    struct two_words *words = shared;
    struct passage *me = (void *)node->data;
    me->pred = swap(&words->last, node->identity);         /* T1 */
    if (!me->pred) {                                       /* T3 */
        await_receiver(words, 0);                          /* T2, T4-5 */
        store_release(&words->permission, node->identity); /* T6 */
    } else {
        me->head = await_receiver(words, node->identity); /* T2, T7-8 */
    }
}

static void unlock(void *shared, struct node *node)
{
    struct two_words *words = shared;
    const struct passage *me = (void *)node->data;
    if (!me->pred) {                             /* E1 */
        uint32_t tail = swap(&words->last, 0);   /* E2 */
        if (tail != node->identity)              /* E3 */
            permit(words, tail, node->identity); /* E4 */
        else
            permit(words, 0, 0);       /* E5 */
    } else if (me->pred == me->head) { /* E6 */
        permit(words, 0, 0);           /* E7 */
    } else {
        permit(words, me->pred, me->head); /* E8 */
    }
}

PLAIN_MUTEX(two_word_bypass_lock);

const struct lock two_word_bypass_lock = {
    .name = "two-word-bypass",
    .fairness = "overtaken twice at most",
    .memory = "2 words",
    .use = "fairness in the least space",
    .order = ORDER_TWICE_BYPASSED,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size},
};
