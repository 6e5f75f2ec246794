/* Waiters form an MCS queue, so that only its head watches the seats. A newcomer that sees a queue
 * joins it, so each thread overtakes the head once at most. */
#include "locks/adapters/seats.h"

#define ALL_TAKEN (UINT32_MAX >> (32 - SEATS))

static bool take_free(struct seats *seats, unsigned *seat)
{
    for (uint32_t taken = load_relaxed(&seats->taken); taken != ALL_TAKEN;) {
        *seat = (unsigned)__builtin_ctz(~taken);
        if (cas_update(&seats->taken, &taken, taken | 1u << *seat))
            return true;
    }
    return false;
}

unsigned seat_take(struct seats *seats, struct node *node)
{
    unsigned seat = 0;
    if (likely(!load_relaxed(&seats->waiters) && take_free(seats, &seat)))
        return seat;
    queue_join(&seats->waiters, link_in(node));
    AWAIT(key_of(seats, 0), take_free(seats, &seat));
    queue_leave(&seats->waiters, link_in(node), 1);
    return seat;
}

/* The head waits only after seeing every seat taken. */
void seat_leave(struct seats *seats, unsigned seat)
{
    if (fetch_and(&seats->taken, ~(1u << seat)) == ALL_TAKEN)
        wake(key_of(seats, 0));
}
