/* Changes stacks. swapcontext would make a system call each time. */
#include "tests/model/machine/internal.h"

#include <string.h>

/* The words that machine_switch leaves on a stack, and which of them it returns to. */
#ifdef __x86_64__
enum { FRAME_WORDS = 8, RETURN_WORD = 6 };
#else
enum { FRAME_WORDS = 20, RETURN_WORD = 1 };
#endif

__asm__(".pushsection .text\n"
        ".globl machine_switch\n"
        ".type machine_switch, %function\n"
        ".p2align 4\n"
        "machine_switch:\n"
#ifdef __x86_64__
        "push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "mov %rsp, (%rdi)\n"
        "mov %rsi, %rsp\n"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
#else
        "stp x29, x30, [sp, -160]!\n"
        "stp x19, x20, [sp, 16]; stp x21, x22, [sp, 32]; stp x23, x24, [sp, 48]\n"
        "stp x25, x26, [sp, 64]; stp x27, x28, [sp, 80]; stp d8, d9, [sp, 96]\n"
        "stp d10, d11, [sp, 112]; stp d12, d13, [sp, 128]; stp d14, d15, [sp, 144]\n"
        "mov x2, sp; str x2, [x0]; mov sp, x1\n"
        "ldp x19, x20, [sp, 16]; ldp x21, x22, [sp, 32]; ldp x23, x24, [sp, 48]\n"
        "ldp x25, x26, [sp, 64]; ldp x27, x28, [sp, 80]; ldp d8, d9, [sp, 96]\n"
        "ldp d10, d11, [sp, 112]; ldp d12, d13, [sp, 128]; ldp d14, d15, [sp, 144]\n"
        "ldp x29, x30, [sp], 160\n"
#endif
        "ret\n"
        ".size machine_switch, . - machine_switch\n"
        ".popsection");

void *machine_prepare_stack(void *top, void (*entry)(void))
{
    uintptr_t *frame = (uintptr_t *)top - FRAME_WORDS;
    memset(frame, 0, FRAME_WORDS * sizeof *frame);
    frame[RETURN_WORD] = (uintptr_t)entry;
    return frame;
}
