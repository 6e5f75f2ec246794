#include "locks/adapters/seats.h"

#include "locks/platform/atomics.h"
#include "locks/platform/wait.h"

unsigned seat_take(struct seats *seats)
{
    uint32_t ticket = fetch_add(&seats->arrived, 1);
    AWAIT(key_of(seats, ticket), (int32_t)(ticket - load_acquire(&seats->left)) < SEATS);
    /* At most SEATS threads are past that wait, so a bit is free. */
    for (uint32_t taken = load_acquire(&seats->taken);;) {
        unsigned seat = (unsigned)__builtin_ctz(~taken);
        if (cas_update(&seats->taken, &taken, taken | 1u << seat))
            return seat;
    }
}

void seat_leave(struct seats *seats, unsigned seat)
{
    fetch_and(&seats->taken, ~(1u << seat));
    uint32_t next = fetch_add(&seats->left, 1) + SEATS;
    wake(key_of(seats, next));
}
