/* The shipped header, with the simulated kernel in place of the real one. */
#pragma once

#define futex_sleep real_futex_sleep
#define futex_wake real_futex_wake
#include_next "locks/platform/futex.h"
#undef futex_sleep
#undef futex_wake

enum sleep_end futex_sleep(_Atomic uint32_t *word, uint32_t expected,
                           const struct deadline *deadline);
void futex_wake(_Atomic uint32_t *word, int count);
