#include "locks/platform/random.h"

#include "locks/platform/cpu.h"

static THREAD_LOCAL uint64_t state;

/* A linear congruential generator, whose high half is the good one. */
uint32_t random_bits(void)
{
    if (!state)
        state = ((uintptr_t)&state ^ cpu_ticks()) * 0x9e3779b97f4a7c15u;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(state >> 32);
}

bool random_coin(void)
{
    return random_bits() >> 31;
}
