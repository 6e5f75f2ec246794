/* A tournament tree: each thread has a leaf, and each inner entry is the lesser of its children. */
#include "bench/simulated/scale/agenda.h"

#include "bench/simulated/scale/model.h"
#include "tests/model/machine/machine.h"

#include <string.h>

/* A time and a thread in one number, so that one comparison orders both. */
static uint64_t entries[2 * CPUS];

void agenda_clear(void)
{
    memset(entries, 0xff, sizeof entries);
}

void agenda_set(unsigned thread, uint64_t time)
{
    uint64_t least = time < MACHINE_NEVER / CPUS ? time * CPUS + thread : MACHINE_NEVER;
    for (unsigned at = CPUS + thread; at > 1; at /= 2) {
        entries[at] = least;
        least = entries[at ^ 1] < least ? entries[at ^ 1] : least;
    }
    entries[1] = least;
}

uint64_t agenda_first(unsigned *thread)
{
    *thread = entries[1] % CPUS;
    return entries[1] == MACHINE_NEVER ? MACHINE_NEVER : entries[1] / CPUS;
}
