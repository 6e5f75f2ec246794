/* The processor that this thread runs on, and the instructions that differ between
 * architectures. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Other TLS models may call malloc on a thread's first access. */
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

/* Lets a variable of this library be reached without the GOT. */
#define INTERNAL __attribute__((visibility("hidden")))

/* For a function that must be specialised on its callers' constant arguments. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* For a large zeroed table. It is linked after the other variables, so that those lie together and
 * start-up touches few pages. */
#define LARGE __attribute__((section(".bss.large")))

enum { CACHE_LINE = 64, CPU_UNKNOWN = -1 };

extern INTERNAL ptrdiff_t cpu_number_offset;

/* Must run before the functions below, on any one thread. */
void cpu_start(void);

/* This thread's area for restartable sequences, or NULL if glibc does not register one. */
struct rseq *cpu_rseq(void);

/* Returns the number of this thread's CPU, by a system call if necessary. */
int cpu_current(void);

/* Like cpu_current, but makes no system call, since a sandbox may kill the process for it. It may
 * return CPU_UNKNOWN. */
int cpu_without_system_call(void);

/* Calls `function(argument)` with `top`, 16-byte aligned, as its stack. */
void cpu_call_on_stack(void *argument, void (*function)(void *), void *top);

/* A word at `offset` from the thread pointer, which the kernel may write at any time. */
static inline uint32_t cpu_load_thread_word(ptrdiff_t offset)
{
#ifdef __x86_64__
    uint32_t word;
    __asm__ volatile("movl %%fs:(%1), %0" : "=r"(word) : "r"(offset));
    return word;
#else
    return *(volatile uint32_t *)((char *)__builtin_thread_pointer() + offset);
#endif
}

/* Returns the CPU's number in one load. It is exact where glibc has registered rseq; elsewhere it
 * is what `cpu_current` last gave this thread, or CPU_UNKNOWN. */
static inline int cpu_recent(void)
{
    return (int)cpu_load_thread_word(cpu_number_offset);
}

/* Compare-and-swap that is atomic against this thread's signal handlers, but not against other
 * threads. */
static inline bool cpu_local_cas(uintptr_t *word, uintptr_t old, uintptr_t value)
{
#ifdef __x86_64__
    bool stored;
    __asm__ volatile("cmpxchg %3, %1"
                     : "=@ccz"(stored), "+m"(*word), "+a"(old)
                     : "r"(value)
                     : "memory");
    return stored;
#else
    return __atomic_compare_exchange_n(word, &old, value, false, __ATOMIC_ACQ_REL,
                                       __ATOMIC_RELAXED);
#endif
}

/* Adds to a counter that has one writer. The portable code compiles to three instructions on
 * x86-64. */
static inline void cpu_add_single_writer(_Atomic uint64_t *counter, uint64_t amount)
{
#ifdef __x86_64__
    __asm__("addq %1, %0" : "+m"(*(uint64_t *)counter) : "er"(amount));
#else
    uint64_t *plain = (uint64_t *)counter;
    __atomic_store_n(plain, __atomic_load_n(plain, __ATOMIC_RELAXED) + amount, __ATOMIC_RELAXED);
#endif
}

/* Prefetches a cache line for writing. A load would fetch it as shared, and a later write would
 * have to fetch it again. */
static inline void cpu_prepare_write(const void *address)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

/* Pauses in a spin loop, for some tens of nanoseconds. */
static inline void cpu_relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb" ::: "memory"); /* `yield` takes no time on most cores */
#else
#error "lockshim supports x86-64 and aarch64"
#endif
}

/* Returns the result, or minus the error number. It is inline because the kernel's Spectre
 * mitigations make the CPU mispredict each function return that follows a system call. */
static inline long cpu_system_call(long a, long b, long c, long d, long e, long f, long number)
{
#ifdef __x86_64__
    register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
#else
    register long x0 __asm__("x0") = a, x1 __asm__("x1") = b, x2 __asm__("x2") = c;
    register long x3 __asm__("x3") = d, x4 __asm__("x4") = e, x5 __asm__("x5") = f;
    register long x8 __asm__("x8") = number;
    __asm__ volatile("svc 0"
                     : "+r"(x0)
                     : "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5), "r"(x8)
                     : "memory");
    return x0;
#endif
}

/* A counter cheaper than the clock, in units of roughly a third of a nanosecond to one. */
static inline uint64_t cpu_ticks(void)
{
#ifdef __x86_64__
    return __builtin_ia32_rdtsc();
#else
    uint64_t count, hertz;
    __asm__ volatile("mrs %0, cntvct_el0; mrs %1, cntfrq_el0" : "=r"(count), "=r"(hertz));
    return count << (__builtin_clzll(hertz | 1) - 32);
#endif
}
