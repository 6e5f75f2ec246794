/* Random numbers for randomized algorithms. They need only be independent of the scheduler. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

uint32_t random_bits(void);

bool random_coin(void);
