/* Frames that no compiler would make, for x86-64. Each calls `function`. */
#pragma once

#include <stdint.h>

typedef void odd_frame(void (*function)(void));
odd_frame without_table, with_endless_table, with_unknown_operation, with_table_that_stays;

/* Its table says that the caller's frame lies just above `address`. */
void with_frame_at(void (*function)(void), uintptr_t address);

/* Runs `function` with `top` as the end of its stack, and `planted` as its return address. It must
 * end by calling `leave_hand_made`. */
void enter_hand_made(void (*function)(void), void *top, void (*planted)(void));
void leave_hand_made(void);

/* It begins where a function that has a table ends. */
void after_another_function(void);
