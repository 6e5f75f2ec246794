/* Frames that no compiler would make, for x86-64. Each calls `function`. */
#pragma once

#include <stdint.h>

typedef void odd_frame(void (*function)(void));
odd_frame without_table, with_endless_table, with_unknown_operation, with_table_that_stays;

/* This function's unwind table claims that its caller's frame lies just above `address`. */
void with_frame_at(void (*function)(void), uintptr_t address);

/* Runs `function` with `top` as the end of its stack, and `planted` as its return address. It must
 * end by calling `leave_hand_made`. */
void enter_hand_made(void (*function)(void), void *top, void (*planted)(void));
void leave_hand_made(void);

/* This function starts right after the end of a function that has an unwind table. */
void after_another_function(void);
