/* Lets any number of threads use an algorithm that is built for a few. Those beyond the seats wait
 * for one, in order of arrival. */
#pragma once

#include "locks/adapters/queue.h"

/* Few, since a program may hold ten thousand instances at once. A power of two, at most 32. */
#ifndef SEATS
#define SEATS 16
#endif

struct seats {
    queue_tail waiters;
    _Atomic uint32_t taken; /* a bit for each seat */
};

/* May overwrite the node's data. */
unsigned seat_take(struct seats *seats, struct node *node);

/* Only once the algorithm's unlock has returned. */
void seat_leave(struct seats *seats, unsigned seat);
