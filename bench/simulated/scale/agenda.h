/* When each thread acts next. Of two with the same time, the lower number is first. */
#pragma once

#include <stdint.h>

/* Makes every thread's time MACHINE_NEVER. */
void agenda_clear(void);

void agenda_set(unsigned thread, uint64_t time);

/* Returns the earliest time, and gives its thread. */
uint64_t agenda_first(unsigned *thread);
