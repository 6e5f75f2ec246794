#include "locks/platform/cpu.h"

#include "locks/platform/optional.h"

#include <errno.h>
#include <linux/rseq.h>
#include <sched.h>

/* From glibc 2.35, and in Red Hat's 2.34. */
extern const ptrdiff_t optional___rseq_offset OPTIONAL(__rseq_offset);
extern const unsigned optional___rseq_size OPTIONAL(__rseq_size);

ptrdiff_t cpu_number_offset;

static THREAD_LOCAL int last_cpu = CPU_UNKNOWN;

struct rseq *cpu_rseq(void)
{
    if (!&optional___rseq_size || !optional___rseq_size)
        return NULL;
    return (struct rseq *)((char *)__builtin_thread_pointer() + optional___rseq_offset);
}

void cpu_start(void)
{
    if (cpu_rseq())
        cpu_number_offset = optional___rseq_offset + (ptrdiff_t)offsetof(struct rseq, cpu_id);
    else
        cpu_number_offset = (char *)&last_cpu - (char *)__builtin_thread_pointer();
}

int cpu_current(void)
{
    if (cpu_rseq())
        return cpu_recent();
    int saved = errno;
    last_cpu = sched_getcpu();
    errno = saved;
    return last_cpu;
}

int cpu_without_system_call(void)
{
#ifdef __x86_64__
    return cpu_current(); /* the vDSO answers */
#else
    return cpu_recent();
#endif
}

__asm__(".pushsection .text\n"
        ".globl cpu_call_on_stack\n"
        ".hidden cpu_call_on_stack\n"
        ".type cpu_call_on_stack, %function\n"
        ".p2align 4\n"
        "cpu_call_on_stack:\n"
        ".cfi_startproc\n"
#ifdef __x86_64__
        "endbr64\n"
        "push %rbp\n"
        ".cfi_def_cfa_offset 16\n"
        ".cfi_offset %rbp, -16\n"
        "mov %rsp, %rbp\n"
        ".cfi_def_cfa_register %rbp\n"
        /* Valgrind treats a move of the stack pointer by under 2 MB as a new frame, and marks the
         * memory in between as invalid. So move it to a far address first, and make a store there
         * so that Valgrind notices the move. */
        "btc $45, %rsp\n"
        "mov %rbp, -8(%rbp)\n"
        "mov %rdx, %rsp\n"
        "call *%rsi\n"
        "btc $45, %rsp\n"
        "mov %rbp, -8(%rbp)\n"
        "leave\n"
        ".cfi_def_cfa %rsp, 8\n"
#else
        "hint 34\n" /* bti c */
        "stp x29, x30, [sp, -16]!\n"
        "mov x29, sp\n"
        ".cfi_def_cfa x29, 16\n"
        ".cfi_offset x29, -16\n"
        ".cfi_offset x30, -8\n"
        "mov sp, x2\n"
        "blr x1\n"
        "mov sp, x29\n"
        "ldp x29, x30, [sp], 16\n"
        ".cfi_def_cfa sp, 0\n"
#endif
        "ret\n"
        ".cfi_endproc\n"
        ".size cpu_call_on_stack, . - cpu_call_on_stack\n"
        ".popsection");
