#include "locks/platform/restart.h"

#include "locks/platform/cpu.h"
#include "locks/platform/kernel.h"

#include <errno.h>
#include <linux/membarrier.h>
#include <linux/rseq.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

/* What glibc registers. Its header for this is new in 2.35. */
#ifdef __x86_64__
#define RSEQ_SIG 0x53053053
#else
#define RSEQ_SIG 0xd428bc00
#endif

static long register_process(void)
{
    return KERNEL(membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_RSEQ);
}

static long interrupt(void)
{
    return KERNEL(membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED_RSEQ);
}

const char *restart_start(void)
{
    if (!cpu_rseq())
        return "rseq is not available";
    return register_process() || interrupt() ? "the kernel refuses membarrier with rseq" : NULL;
}

static _Noreturn void stop(const char *what, const char *why)
{
    const char *parts[] = {"lockshim: aborting, because this lock is not safe without ", what, ": ",
                           why, "\n"};
    struct iovec pieces[sizeof parts / sizeof *parts];
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        pieces[i] = (struct iovec){(void *)parts[i], strlen(parts[i])};
    KERNEL_QUIETLY(writev, STDERR_FILENO, pieces, sizeof parts / sizeof *parts);
    abort();
}

void restart_others(void)
{
    long error = interrupt();
    if (error == -EPERM && register_process() == 0) /* a forked child may have to register */
        error = interrupt();
    for (int tries = 0; error == -ENOMEM && tries < 1000; tries++)
        error = interrupt();
    if (error)
        stop("membarrier", strerrordesc_np((int)-error));
}

/* The kernel's description of a sequence that runs from label 1 to label 2, and restarts at 4. */
#define SEQUENCE                                                                                   \
    ".pushsection .data.rel.ro, \"aw\"\n"                                                          \
    ".balign 32\n"                                                                                 \
    "3: .long 0, 0\n"                                                                              \
    ".quad 1f, 2f - 1f, 4f\n"                                                                      \
    ".popsection\n"

bool restartable_claim(_Atomic uint32_t *word, uint32_t value)
{
    struct rseq *area = cpu_rseq();
    if (cpu_recent() < 0)
        stop("rseq", "this thread is not registered");
    uint32_t seen;
    uintptr_t scratch;
    __asm__ volatile(SEQUENCE
#ifdef __x86_64__
                     "jmp 4f\n"
                     ".long %c[signature]\n"
                     "4: lea 3b(%%rip), %[scratch]\n"
                     "mov %[scratch], (%[current])\n"
                     "1: mov (%[word]), %[seen]\n"
                     "test %[seen], %[seen]\n"
                     "jnz 2f\n"
                     "mov %[value], (%[word])\n"
#else
                     "b 4f\n"
                     ".inst %c[signature]\n"
                     "4: adrp %[scratch], 3b\n"
                     "add %[scratch], %[scratch], :lo12:3b\n"
                     "str %[scratch], [%[current]]\n"
                     "1: ldr %w[seen], [%[word]]\n"
                     "cbnz %w[seen], 2f\n"
                     "str %w[value], [%[word]]\n"
#endif
                     "2:\n"
                     : [seen] "=&r"(seen), [scratch] "=&r"(scratch)
                     : [word] "r"(word), [value] "r"(value), [current] "r"(&area->rseq_cs),
                       [signature] "i"(RSEQ_SIG)
                     : "memory", "cc");
    return !seen;
}
