/* What backpack.c and backpack_fair.c share. */
#pragma once

#include "locks/lock.h"
#include "locks/platform/wait.h"

/* The first member of a node's data. */
struct backpack_passage {
    uint64_t sequence; /* c */
    uint32_t me, side, bit;
    uint32_t leader; /* w; zero for a leader */
};

/* One round of the paper's loop, which returns whether it took the lock. It ends under any fair
 * scheduler. No thread waits for one whose round has failed, so that one need not try again. */
bool backpack_round(void *shared, struct node *node);

/* Peterson's lock for two sides, made to spin locally as Kim and Anderson's Algorithm LS does. A
 * side publishes its seat, and waits on that seat's word in `signals`. A signal only makes its
 * target test the condition again, so one that comes late is harmless. The next thread may
 * therefore take a side while the last is still in unlock. Each passage sends two signals at most.
 */
struct peterson {
    _Atomic uint32_t wants[2]; /* an identity, or zero */
    _Atomic uint32_t yielder;
};

/* Returns whether there was a rival. */
static inline bool peterson_signal(struct peterson *lock, unsigned side, _Atomic uint32_t *signals)
{
    fence(); /* pairs with the rival's: it sees our last store, or we see its seat */
    uint32_t rival = load_acquire(&lock->wants[!side]);
    if (rival) {
        store_release(&signals[rival - 1], true);
        wake(key_of(&signals[rival - 1], 0));
    }
    return rival;
}

static inline void peterson_lock(struct peterson *lock, unsigned side, _Atomic uint32_t *signals,
                                 uint32_t me)
{
    store_release(&lock->wants[side], me);
    fence(); /* pairs with the rival's second: if it yields after us, it sees our `wants` */
    store_release(&lock->yielder, side);
    if (!peterson_signal(lock, side, signals))
        return;
    _Atomic uint32_t *signal = &signals[me - 1];
    while (load_acquire(&lock->yielder) == side && load_acquire(&lock->wants[!side])) {
        AWAIT(key_of(signal, 0), load_acquire(signal));
        store_release(signal, false);
        fence(); /* pairs with the signaller's: we see the cause of any signal just cleared */
    }
}

static inline void peterson_unlock(struct peterson *lock, unsigned side, _Atomic uint32_t *signals)
{
    store_release(&lock->wants[side], 0);
    peterson_signal(lock, side, signals);
}

static inline void peterson_declare_homes(_Atomic uint32_t *signals, unsigned seats)
{
    for (uint32_t who = 1; who <= seats; who++)
        declare_home(&signals[who - 1], sizeof *signals, who);
}
