/* Captures stacks, and compares them with those from the compiler's own unwinder. */
#pragma once

#include "shim/record/stacks/stack.h"

#include <criterion/criterion.h>

#define FRAME __attribute__((noinline))

/* The stack that this thread captured last. */
extern _Thread_local struct stack taken;

void start(void);

/* Takes its caller's stack, as an exported function of the library would. */
void take(void);

/* Like take, but fails the test unless the frames and `cut` agree with the compiler's unwinder. */
void take_and_check(void);

/* Calls `function` from that many frames further down. */
void call_from_depth(unsigned depth, void (*function)(void));

void call_on_thread(void (*function)(void));

/* Whether a frame of `taken` is in the first bytes of that function. */
bool frame_is_in(unsigned index, void (*function)(void));
