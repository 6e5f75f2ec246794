/* The interface between the shim and a lock, and the functions that an algorithm must supply. */
#pragma once

#include "locks/memory/node.h"
#include "locks/platform/atomics.h"
#include "locks/platform/clock.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The bytes of a mutex that a lock may use. All-zero is a free mutex under every lock, and a
 * mutex that nobody holds or awaits may be copied or forgotten. */
struct lock_state {
    _Atomic uint32_t holder; /* zero when free, which is what debuggers expect here */
    uint32_t host[4];        /* glibc's fields, which a lock must not touch */
    /* `side` holds an adapter's flags (adapters/rebuild.h), and `word` is the algorithm's. */
    _Atomic uint32_t side;
    _Atomic uint64_t word;
};

/* A bare algorithm. It has no deadlines, and knows nothing of fork or of who may unlock:
 * PLAIN_MUTEX adds those. Unlock gets the node that lock was given, but may run on another thread.
 *
 * Unlock must free the lock either with a read-modify-write, or with a store and then `wake` or
 * `wake_one`. The adapter adds no fence of its own before it looks for waiters with a deadline, so
 * after a bare store it could miss one, which would then sleep on a free mutex.
 *
 * If `size` is NULL, `shared` is one 64-bit word in the mutex. Zero must mean free, and a copy of
 * an idle word must be free too. Unlock must not touch the word after it lets the next thread in.
 *
 * If `size` is set, `shared` is an instance of that many bytes (adapters/instance.h), which starts
 * as zero and is kept until every unlock has returned. Nodes then have an `identity`, their `data`
 * may hold anything at first, and `trylock` is not needed. */
struct algorithm {
    void (*lock)(void *shared, struct node *me);
    bool (*trylock)(void *shared, struct node *me);
    void (*unlock)(void *shared, struct node *me);
    size_t (*size)(unsigned seats);
    void (*init)(void *shared, unsigned seats); /* optional; runs once for each instance */
    void (*idle)(void *shared); /* optional; runs each time that the instance's last user leaves */
    bool seated; /* built for a fixed number of threads, whose identities are 1 to `seats` */
};

/* Keeps a slow path out of line, so that the fast one need not save registers. */
#define NOINLINE __attribute__((noinline))

/* The order that an algorithm promises, and the model checker verifies. A wait begins with the
 * first read-modify-write of `lock`, or with its first store if it has none. */
enum order {
    ORDER_NONE,
    ORDER_STARVATION_FREE,
    ORDER_TWICE_BYPASSED, /* no thread enters more than twice during one wait */
    ORDER_FIFO,
};

/* An event that a lock counts for the report. */
struct lock_counter {
    const char *name;
    _Atomic uint64_t value;
};

static inline void lock_count(struct lock_counter *counter)
{
    atomic_fetch_add_explicit(&counter->value, 1, memory_order_relaxed);
}

struct lock;

/* The operations of a complete mutex. */
struct mutex_ops {
    /* The fast path of `lock`. It never waits. Unlike `trylock`, it may fail on a free mutex that
     * is being handed to a waiter. */
    bool (*enter)(const struct lock *, struct lock_state *);
    /* Never waits, and never fails on a mutex that nobody holds or awaits. */
    bool (*trylock)(const struct lock *, struct lock_state *);
    /* Returns 0, or ETIMEDOUT once `deadline` has passed; NULL waits for ever. */
    int (*lock)(const struct lock *, struct lock_state *, const struct deadline *deadline);
    /* Any thread may call it, and on a free mutex it does nothing. Always returns 0, so that
     * pthread_mutex_unlock can end with a jump to it. */
    int (*unlock)(const struct lock *, struct lock_state *);
    /* For the model checker and the tests. */
    bool (*is_held)(const struct lock_state *);
};

struct lock {
    const char *name;
    const char *fairness, *memory, *use; /* a few words each, for `lockshim list` */
    enum order order;
    const char *(*start)(void);    /* optional; returns NULL, or why the lock cannot be used */
    struct lock_counter *counters; /* optional; ends with a NULL name */
    const struct mutex_ops *ops;
    struct algorithm algorithm; /* unused by a lock with `ops` of its own */
};

/* Operations for any lock with an `algorithm`, which let running threads overtake its queue. */
extern const struct mutex_ops barging_mutex;
