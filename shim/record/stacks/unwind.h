/* Asks libunwind how to get from a frame to its caller's. The answer holds for every call at that
 * instruction, so rules.c asks once and keeps it. */
#pragma once

#include "shim/record/stacks/modules.h"

/* Where the caller's stack pointer is, or why there is no caller. */
enum rule_kind {
    RULE_FROM_STACK,     /* `stack_offset` from the stack pointer */
    RULE_FROM_FRAME,     /* the same from the frame pointer */
    RULE_SAVED,          /* saved at that address, by a function that realigns its stack */
    RULE_OUTERMOST,      /* the table says that there is none */
    RULE_UNKNOWN,        /* there is no table, or one that we cannot follow */
    RULE_COROUTINE_BASE, /* no frame: a function's start, to which a coroutine will "return" */
    RULE_NEVER_CALLED,   /* no frame: a signal's trampoline, or no return address at all */
};

/* Where the caller's frame pointer is. */
enum frame_pointer { FRAME_UNCHANGED, FRAME_BY_STACK, FRAME_BY_FRAME, FRAME_LOST };

struct rule {
    int32_t stack_offset;
    int32_t pc_offset;    /* from the caller's stack pointer */
    int32_t frame_offset; /* from that, or from the frame pointer */
    uint8_t kind, frame;
    uint16_t unused;
};

/* These two are for one thread at a time, on a large stack. */

/* Returns NULL, or why every rule will be unknown. */
const char *unwind_start(void);

struct rule unwind_learn(const struct module_view *module, uintptr_t return_address);
