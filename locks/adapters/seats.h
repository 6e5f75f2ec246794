/* Lets any number of threads use an algorithm that is built for a few. A seat is one of the
 * algorithm's thread identities. If all are taken, threads wait for one in order of arrival. */
#pragma once

#include "locks/adapters/queue.h"

/* The number is small, since a program may hold ten thousand instances at once. It must be a power
 * of two, and at most 32. */
#ifndef SEATS
#define SEATS 16
#endif

struct seats {
    queue_tail waiters;
    _Atomic uint32_t taken; /* a bit for each seat */
};

/* May overwrite the node's data. */
unsigned seat_take(struct seats *seats, struct node *node);

/* Call this only after the algorithm's unlock has returned. */
void seat_leave(struct seats *seats, unsigned seat);
