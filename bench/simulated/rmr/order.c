#include "bench/simulated/rmr/order.h"

#include "bench/simulated/rmr/allocate.h"

#include <string.h>

static unsigned count, arrivals;
static unsigned *arrived;     /* for each process; zero unless it waits */
static struct bypass *bypass; /* for each waiter, a row with every other process */

void order_begin(unsigned processes)
{
    free(arrived);
    free(bypass);
    count = processes;
    arrivals = 0;
    arrived = allocate_zeroed(count, sizeof *arrived);
    bypass = allocate_zeroed((size_t)count * count, sizeof *bypass);
}

static struct bypass *row_of(unsigned waiter)
{
    return &bypass[(size_t)waiter * count];
}

void order_arrive(unsigned process)
{
    arrived[process] = ++arrivals;
    memset(row_of(process), 0, count * sizeof *bypass);
}

static struct bypass most_in(const struct bypass *row)
{
    struct bypass most = {0};
    for (unsigned other = 0; other < count; other++) {
        if (row[other].entries > most.entries)
            most.entries = row[other].entries;
        if (row[other].overtakes > most.overtakes)
            most.overtakes = row[other].overtakes;
    }
    return most;
}

struct bypass order_enter(unsigned process)
{
    for (unsigned waiter = 0; waiter < count; waiter++) {
        if (waiter == process || !arrived[waiter])
            continue;
        row_of(waiter)[process].entries++;
        row_of(waiter)[process].overtakes += arrived[waiter] < arrived[process];
    }
    arrived[process] = 0;
    return most_in(row_of(process));
}
