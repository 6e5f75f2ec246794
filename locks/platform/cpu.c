#include "locks/platform/cpu.h"

#include <errno.h>
#include <sched.h>
#include <sys/rseq.h>

ptrdiff_t cpu_number_offset;

static THREAD_LOCAL int last_cpu = CPU_UNKNOWN;

void cpu_start(void)
{
    if (__rseq_size)
        cpu_number_offset = __rseq_offset + (ptrdiff_t)offsetof(struct rseq, cpu_id);
    else
        cpu_number_offset = (char *)&last_cpu - (char *)__builtin_thread_pointer();
}

int cpu_current(void)
{
    if (__rseq_size)
        return cpu_recent();
    int saved = errno;
    last_cpu = sched_getcpu();
    errno = saved;
    return last_cpu;
}

__asm__(".pushsection .text\n"
        ".globl cpu_call_on_stack\n"
        ".hidden cpu_call_on_stack\n"
        ".type cpu_call_on_stack, %function\n"
        ".p2align 4\n"
        "cpu_call_on_stack:\n"
        ".cfi_startproc\n"
#ifdef __x86_64__
        "push %rbp\n"
        ".cfi_def_cfa_offset 16\n"
        ".cfi_offset %rbp, -16\n"
        "mov %rsp, %rbp\n"
        ".cfi_def_cfa_register %rbp\n"
        "mov %rdx, %rsp\n"
        "call *%rsi\n"
        "leave\n"
        ".cfi_def_cfa %rsp, 8\n"
#else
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
