/* The simulation's event queue, which holds the time of each thread's next action. Ties go to the
 * lower thread number. */
#pragma once

#include <stdint.h>

/* Makes every thread's time MACHINE_NEVER. */
void agenda_clear(void);

void agenda_set(unsigned thread, uint64_t time);

/* Returns the earliest time, and stores its thread in `*thread`. */
uint64_t agenda_first(unsigned *thread);
