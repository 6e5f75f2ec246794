/* Coins for randomized algorithms. They need only be unknown to the scheduler. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

uint32_t random_bits(void);

bool random_coin(void);
