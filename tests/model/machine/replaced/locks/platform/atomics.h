/* Stands in for the shipped header, with each operation a step of the machine. It takes nothing
 * from that header, so that an operation which is missing here cannot go unobserved. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum machine_store_kind { MACHINE_RELAXED, MACHINE_RELEASE, MACHINE_PAIRED };
enum machine_operation { MACHINE_SWAP, MACHINE_ADD, MACHINE_SUB, MACHINE_OR, MACHINE_AND };

uint64_t machine_load(const volatile void *address, size_t size, bool acquire, const char *where);
void machine_store(volatile void *address, size_t size, uint64_t value,
                   enum machine_store_kind kind, const char *where);
uint64_t machine_update(volatile void *address, size_t size, enum machine_operation operation,
                        uint64_t operand, const char *where);
bool machine_cas(volatile void *address, size_t size, void *seen, uint64_t value,
                 const char *where);
void machine_fence(const char *where);
void machine_fence_unless_x86(const char *where);
void machine_declare_home(const volatile void *start, size_t size, int64_t identity);

#define MACHINE_QUOTE(line) #line
#define MACHINE_LINE(line) MACHINE_QUOTE(line)
#define MACHINE_HERE __FILE__ ":" MACHINE_LINE(__LINE__)

#define MACHINE_TYPE(p) __typeof__(atomic_load(p))
#define MACHINE_SIZE(p) sizeof(__typeof__(*(p)))
#define MACHINE_BITS_OF(p, v) ((uint64_t)(MACHINE_TYPE(p))(v))

/* A statement expression, since a bare cast draws a warning when its value is unused. */
#define MACHINE_RESULT(p, bits) __extension__({ (MACHINE_TYPE(p))(bits); })
#define MACHINE_APPLY(p, operation, v)                                                             \
    MACHINE_RESULT(                                                                                \
        p, machine_update(p, MACHINE_SIZE(p), operation, MACHINE_BITS_OF(p, v), MACHINE_HERE))

#define MACHINE_GET(p, acquire)                                                                    \
    MACHINE_RESULT(p, machine_load(p, MACHINE_SIZE(p), acquire, MACHINE_HERE))
#define MACHINE_PUT(p, v, kind)                                                                    \
    machine_store(p, MACHINE_SIZE(p), MACHINE_BITS_OF(p, v), kind, MACHINE_HERE)

#define load_relaxed(p) MACHINE_GET(p, false)
#define load_acquire(p) MACHINE_GET(p, true)
#define store_relaxed(p, v) MACHINE_PUT(p, v, MACHINE_RELAXED)
#define store_release(p, v) MACHINE_PUT(p, v, MACHINE_RELEASE)
#define store_pair_release(first, v, second, w)                                                    \
    (MACHINE_PUT(first, v, MACHINE_PAIRED), store_release(second, w))

#define swap(p, v) MACHINE_APPLY(p, MACHINE_SWAP, v)
#define fetch_add(p, v) MACHINE_APPLY(p, MACHINE_ADD, v)
#define fetch_sub(p, v) MACHINE_APPLY(p, MACHINE_SUB, v)
#define fetch_or(p, v) MACHINE_APPLY(p, MACHINE_OR, v)
#define fetch_and(p, v) MACHINE_APPLY(p, MACHINE_AND, v)

#define cas_update(p, seen, v)                                                                     \
    machine_cas(p, MACHINE_SIZE(p), seen, MACHINE_BITS_OF(p, v), MACHINE_HERE)
#define cas(p, old, v) cas_update(p, &(MACHINE_TYPE(p)){old}, v)

#define fence() machine_fence(MACHINE_HERE)
#define fence_after_update() machine_fence_unless_x86(MACHINE_HERE)
#define fence_between_stores() machine_fence_unless_x86(MACHINE_HERE)
#define compiler_fence() atomic_signal_fence(memory_order_seq_cst)

#define declare_home(start, size, identity) machine_declare_home(start, size, identity)

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
