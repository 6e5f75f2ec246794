/* A randomized lock with a constant expected amortized number of remote references on distributed
 * shared memory. A thread tosses a coin for one of two sides, and leads that side or climbs into
 * its leader's backpack. A leader that wins the inner lock lets its backpack through, and then
 * enters. Deadlock-free, not starvation-free; N squared words; a leader scans N entries twice, even
 * alone.
 *
 * Giakkoupis and Woelfel, "Randomized Mutual Exclusion with Constant Amortized RMR Complexity on
 * the DSM", Fig. 1.
 *
 * Departures.
 *  - Line 23 can read bottom, which the paper would use as an index. We start again.
 *  - Line 32 compares with c. The printed d can leave S taken for ever.
 *  - S is reopened before L is unlocked, so a later leader may enter L with the same id while that
 *    unlock is still running. A tree from tree.h then loses exclusion. L is a tree of Peterson
 *    locks that allow this, and spin locally (backpack.h).
 *  - Line 2 takes c from a word of its own, since line 22 leaves only 25 bits of it in A.
 *  - R starts as bottom, not as a round of thread 0, and line 13 stops there without reading A.
 *  - The paper builds compare-and-swap from registers, and has words of O(log N) bits.
 *  - The paper assumes sequential consistency, so the fences are ours. Each pairs with another:
 *    either a leader sees a follower's announcement, or the follower sees the leader's A change. */
#include "locks/papers/backpack.h"

#include "locks/adapters/plain_mutex.h"
#include "locks/platform/random.h"

/* (thread, sequence number), for R and S. Zero is bottom. */
typedef uint64_t round_id;
enum { WHO_BITS = 12, MAX_LEVELS = WHO_BITS };

/* A and B hold a sequence number above one of these. */
enum status { DONE, WANT, FOLLOWING, TRYING = WANT, WAITING, PROMOTED, STATUSES };

struct side {
    _Atomic round_id leader;                /* S */
    _Atomic round_id announced[MAX_LEVELS]; /* R */
    _Atomic uint32_t bit;
};

struct backpack {
    unsigned seats, levels;
    struct peterson inner[3]; /* L: one for each side, then the root */
    struct side sides[2];
    _Atomic uint64_t rows[]; /* for each seat: its last c, A, B for each side; then L's signals */
};

static size_t row_words(unsigned seats)
{
    return 2 + 2 * (size_t)seats;
}

static _Atomic uint64_t *row_of(struct backpack *pack, uint32_t who)
{
    return &pack->rows[(who - 1) * row_words(pack->seats)];
}

static _Atomic uint64_t *a_of(struct backpack *pack, uint32_t who)
{
    return row_of(pack, who) + 1;
}

static _Atomic uint64_t *b_of(struct backpack *pack, unsigned side, uint32_t owner, uint32_t other)
{
    return row_of(pack, owner) + 2 + side * pack->seats + other - 1;
}

static _Atomic uint32_t *signals_of(struct backpack *pack)
{
    return (_Atomic uint32_t *)row_of(pack, pack->seats + 1);
}

static round_id round_of(uint32_t who, uint64_t sequence)
{
    return sequence << WHO_BITS | who;
}

static uint32_t who_in(round_id round)
{
    return round % (1 << WHO_BITS);
}

static uint64_t sequence_in(round_id round)
{
    return round >> WHO_BITS;
}

static uint64_t entry(uint64_t sequence, enum status status)
{
    return sequence * STATUSES + status;
}

/* (c, (w, d)) in one word, with 25 bits of each sequence number. Only line 13 compares it, against
 * an entry of R that is overwritten long before those wrap. */
static uint64_t following(uint64_t sequence, round_id leader)
{
    return entry(leader << 25 | sequence % (1 << 25), FOLLOWING);
}

static void post(_Atomic uint64_t *b, uint64_t sequence, enum status status)
{
    store_release(b, entry(sequence, status));
    wake(key_of(b, 0));
}

static void promote(struct backpack *pack, const struct backpack_passage *me)
{
    for (uint32_t other = 1; other <= pack->seats; other++) { /* 35 */
        _Atomic uint64_t *b = b_of(pack, me->side, me->me, other);
        uint64_t sequence = load_acquire(b) / STATUSES;                       /* 36 */
        AWAIT(key_of(b, 0), load_acquire(b) != entry(sequence, TRYING));      /* 37 */
        if (load_acquire(b) == entry(sequence, WAITING)) {                    /* 38 */
            post(b_of(pack, me->side, other, me->me), sequence, PROMOTED);    /* 39 */
            AWAIT(key_of(b, 0), load_acquire(b) != entry(sequence, WAITING)); /* 40 */
        }
    }
}

/* Waits for the followers that are announced in R, each of which is sure to write to B. */
static void gather(struct backpack *pack, const struct backpack_passage *me)
{
    round_id found[MAX_LEVELS], mine = round_of(me->me, me->sequence);
    unsigned count = 0;                                                         /* 10 */
    for (; count < pack->levels; count++) {                                     /* 11 */
        round_id round = load_acquire(&pack->sides[me->side].announced[count]); /* 12 */
        uint64_t a = round ? load_acquire(a_of(pack, who_in(round))) : DONE;
        if (a != entry(sequence_in(round), WANT) && a != following(sequence_in(round), mine))
            break;            /* 13 */
        found[count] = round; /* 14 */
    }
    for (unsigned i = 0; i < count; i++) { /* 15 */
        _Atomic uint64_t *b = b_of(pack, me->side, me->me, who_in(found[i]));
        if (who_in(found[i]) != me->me)
            AWAIT(key_of(b, 0), load_acquire(b) / STATUSES >= sequence_in(found[i])); /* 16 */
    }
}

static void lead(struct backpack *pack, struct backpack_passage *me)
{
    me->leader = 0;
    me->bit = load_acquire(&pack->sides[me->side].bit);                       /* 8 */
    peterson_lock(&pack->inner[me->side], me->bit, signals_of(pack), me->me); /* 9 */
    peterson_lock(&pack->inner[2], me->side, signals_of(pack), me->me);
    gather(pack, me);
    promote(pack, me);                                            /* 17 */
    store_release(a_of(pack, me->me), entry(me->sequence, DONE)); /* 18 */
    fence();
    promote(pack, me); /* 19 */
}

static bool follow(struct backpack *pack, struct backpack_passage *me, round_id leader)
{
    store_release(a_of(pack, me->me), following(me->sequence, leader)); /* 22 */
    fence();
    leader = load_acquire(&pack->sides[me->side].leader); /* 23 */
    if (!leader)
        return false;
    me->leader = who_in(leader);
    _Atomic uint64_t *there = b_of(pack, me->side, me->leader, me->me);
    _Atomic uint64_t *here = b_of(pack, me->side, me->me, me->leader);
    post(there, me->sequence, TRYING); /* 24 */
    fence();
    if (load_acquire(a_of(pack, me->leader)) != entry(sequence_in(leader), WANT)) { /* 25 */
        post(there, me->sequence, DONE);                                            /* 29 */
        return false;
    }
    post(there, me->sequence, WAITING);                                          /* 26 */
    AWAIT(key_of(here, 0), load_acquire(here) == entry(me->sequence, PROMOTED)); /* 27 */
    return true;
}

bool backpack_round(void *shared, struct node *node)
{
    struct backpack *pack = shared;
    struct backpack_passage *me = (void *)node->data;
    me->me = node->identity;
    /* The sequence number carries over to the seat's next thread, who must not meet an old
     * promotion. */
    me->sequence = load_relaxed(row_of(pack, me->me)) + 1; /* 2 */
    store_relaxed(row_of(pack, me->me), me->sequence);
    store_release(a_of(pack, me->me), entry(me->sequence, WANT));
    me->side = random_coin(); /* 3 */
    unsigned level = 0;       /* 4 */
    while (level + 1 < pack->levels && random_coin())
        level++;
    struct side *side = &pack->sides[me->side];
    round_id leader = 0, mine = round_of(me->me, me->sequence);
    store_release(&side->announced[level], mine);  /* 5 */
    if (!cas_update(&side->leader, &leader, mine)) /* 6, 7 */
        return follow(pack, me, leader);
    lead(pack, me);
    return true;
}

/* The loop needs no sleep: at most one side's leader has closed its backpack, so each round
 * succeeds with a chance of about a half, whoever is preempted. */
static void lock(void *shared, struct node *node)
{
    while (!backpack_round(shared, node)) /* 1 */
        continue;
}

static void unlock(void *shared, struct node *node)
{
    struct backpack *pack = shared;
    const struct backpack_passage *me = (void *)node->data;
    struct side *side = &pack->sides[me->side];
    if (me->leader) {                                                       /* 30 */
        post(b_of(pack, me->side, me->leader, me->me), me->sequence, DONE); /* 34 */
        return;
    }
    store_release(&side->bit, !me->bit);                          /* 31 */
    cas(&side->leader, round_of(me->me, me->sequence), 0);        /* 32 */
    peterson_unlock(&pack->inner[2], me->side, signals_of(pack)); /* 33 */
    peterson_unlock(&pack->inner[me->side], me->bit, signals_of(pack));
}

static size_t size(unsigned seats)
{
    return sizeof(struct backpack) +
           seats * (row_words(seats) * sizeof(uint64_t) + sizeof(uint32_t));
}

static void init(void *shared, unsigned seats)
{
    struct backpack *pack = shared;
    pack->seats = seats;
    pack->levels = (unsigned)__builtin_ctz(seats) + 1;
    peterson_declare_homes(signals_of(pack), seats);
    for (uint32_t who = 1; who <= seats; who++)
        declare_home(row_of(pack, who), row_words(seats) * sizeof(uint64_t), who);
}

PLAIN_MUTEX(backpack_lock);

const struct lock backpack_lock = {
    .name = "backpack",
    .fairness = "none",
    .memory = "2 N^2 words",
    .use = "constant expected remote references",
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .unlock = unlock, .size = size, .init = init, .seated = true},
};
