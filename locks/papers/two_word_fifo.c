/* First come, first served in two shared words, from swap, load and store. A message first travels
 * from a batch's tail to its front, telling each waiter its successor, so one preempted waiter also
 * holds up those ahead of it. Unlock never waits.
 *
 * Chen and Huang, "Bounded-Bypass Mutual Exclusion with Minimum Number of Registers", Fig. 4.
 * The successor is taken only from an Info message: letting a Grant overwrite it loses a waiter.
 * L = nil does not mean free, so the paper's words admit no trylock, and they live in an instance.
 */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

enum { GRANT, INFO };

/* All-zero is (Grant, nil, _, _): free. */
union message {
    uint64_t bits;
    struct {
        uint64_t type : 1;
        uint64_t receiver : IDENTITY_BITS, successor : IDENTITY_BITS, head : IDENTITY_BITS;
    };
};

struct two_words {
    _Atomic uint32_t last;    /* L */
    _Atomic uint64_t message; /* P */
};

struct passage {
    uint32_t pred, succ;
};

static size_t size(unsigned seats)
{
    (void)seats;
    return sizeof(struct two_words);
}

static void send(struct two_words *words, unsigned type, uint32_t receiver, uint32_t successor,
                 uint32_t head)
{
    union message message = {
        .type = type, .receiver = receiver, .successor = successor, .head = head};
    store_release(&words->message, message.bits);
    wake(key_of(&words->message, receiver));
}

static union message receive(struct two_words *words, uint32_t receiver)
{
    union message message;
    AWAIT(key_of(&words->message, receiver),
          (message.bits = load_acquire(&words->message), message.receiver == receiver));
    return message;
}

static void lock(void *shared, struct node *node)
{
    struct two_words *words = shared;
    struct passage *me = (void *)node->data;
    me->pred = swap(&words->last, node->identity); /* T1 */
    if (!me->pred) {                               /* T2 */
        receive(words, 0);                         /* T3-5 */
        send(words, GRANT, node->identity, 0, 0);  /* T6 */
        return;
    }
    for (;;) {
        union message message = receive(words, node->identity); /* T7-9 */
        if (message.type == INFO)
            me->succ = message.successor;
        if (message.type != INFO || me->pred == message.head) /* T10 */
            return;
        send(words, INFO, me->pred, node->identity, message.head); /* T11, T12 */
    }
}

static void unlock(void *shared, struct node *node)
{
    struct two_words *words = shared;
    const struct passage *me = (void *)node->data;
    if (!me->pred) {                                    /* E1 */
        uint32_t tail = swap(&words->last, 0);          /* E2 */
        if (tail != node->identity)                     /* E3 */
            send(words, INFO, tail, 0, node->identity); /* E4 */
        else
            send(words, GRANT, 0, 0, 0); /* E5 */
    } else {
        send(words, GRANT, me->succ, 0, 0); /* E6-8: with no successor, this is "free" */
    }
}

PLAIN_MUTEX(two_word_fifo_lock);

const struct lock two_word_fifo_lock = {
    .name = "two-word-fifo",
    .fairness = "FIFO",
    .memory = "2 words",
    .use = "strict order in the least space",
    .order = ORDER_FIFO,
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size},
};
