/* Asks libunwind how to get from a frame to its caller's. The answer holds for every call at that
 * instruction, so rules.c asks once and keeps it. */
#pragma once

#include "shim/record/stacks/modules.h"

/* How to compute the caller's stack pointer, or why there is no caller. */
enum rule_kind {
    RULE_FROM_STACK,     /* the stack pointer plus `stack_offset` */
    RULE_FROM_FRAME,     /* the frame pointer plus `stack_offset` */
    RULE_SAVED,          /* loaded from that sum; the function realigns its stack */
    RULE_OUTERMOST,      /* the table says that there is no caller */
    RULE_UNKNOWN,        /* there is no table, or one that we cannot follow */
    RULE_COROUTINE_BASE, /* not a frame: a coroutine's fake return address */
    RULE_NEVER_CALLED,   /* not a frame: a signal trampoline, or not a return address */
};

/* Where the caller's frame pointer is. */
enum frame_pointer { FRAME_UNCHANGED, FRAME_BY_STACK, FRAME_BY_FRAME, FRAME_LOST };

struct rule {
    int32_t stack_offset;
    int32_t pc_offset;    /* from the caller's stack pointer */
    int32_t frame_offset; /* from the caller's stack pointer, or from the frame pointer */
    uint8_t kind, frame;
    uint16_t unused;
};

/* Only one thread at a time may call the next two functions, and they need a large stack. */

/* Returns NULL, or why every rule will be unknown. */
const char *unwind_start(void);

struct rule unwind_learn(const struct module_view *module, uintptr_t return_address);
