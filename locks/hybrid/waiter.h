/* What the two parts of hybrid's slow path share. */
#pragma once

#include "locks/hybrid/hybrid.h"
#include "locks/platform/wait.h"

/* One lock call that has to wait. */
struct hybrid_waiter {
    struct hybrid *mutex;
    const struct deadline *deadline;
    uint64_t began, now;
    uint64_t deferring_since; /* when it first left the free mutex to an asker, or zero */
    bool slept, asked;
};

/* The mutex keeps times in 16 bits, of about a microsecond each. */
enum { STAMP_SHIFT = 10 };

static inline uint16_t hybrid_stamp(uint64_t now)
{
    return (uint16_t)(now >> STAMP_SHIFT);
}

static inline uint64_t hybrid_age(uint16_t stamp, uint64_t now)
{
    return (uint64_t)(uint16_t)(hybrid_stamp(now) - stamp) << STAMP_SHIFT;
}

/* One look at the mutex, which takes it if it is free and not due to another waiter. */
bool hybrid_take(struct hybrid_waiter *me);

/* Asks for the next turn, unless another waiter has done so within `interval_ns`. */
void hybrid_ask(struct hybrid_waiter *me, enum hybrid_asker as, uint64_t interval_ns);

/* Returns true with the mutex taken, or false once sleeping is the better way to wait. */
bool hybrid_spin(struct hybrid_waiter *me);
