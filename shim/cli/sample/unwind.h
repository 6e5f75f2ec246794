/* The stack of a thread that sleeps in another process.
 *
 * Without stopping a thread, only its stack pointer and program counter can be known. So this uses
 * libdw's call frame information but not its unwinder, which cannot go on without a register. */
#pragma once

#include "shim/cli/sample/memory.h"
#include "shim/format/entries.h"

struct backtrace {
    size_t depth;
    bool cut;
    struct location frames[MAX_DEPTH]; /* innermost first */
};

/* The first bytes of a stack, copied in one call so that the thread has little time to wake. */
struct stack_copy {
    uint64_t start;
    size_t size;
    uint64_t words[1024];
};

void stack_copy_from(struct stack_copy *copy, struct memory *memory, uint64_t address);

/* `copy` begins at the stack pointer. It is refilled if the stack is longer. If it is NULL, the
 * trace has only the innermost frame. */
void unwind(struct backtrace *trace, struct memory *memory, struct stack_copy *copy, uint64_t pc);
