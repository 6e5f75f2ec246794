/* Atomic operations, named for their memory order. Read-modify-writes without one in their name
 * are sequentially consistent. */
#pragma once

#include <stdatomic.h>

#define load_relaxed(p) atomic_load_explicit(p, memory_order_relaxed)
#define load_acquire(p) atomic_load_explicit(p, memory_order_acquire)
#define store_relaxed(p, v) atomic_store_explicit(p, v, memory_order_relaxed)
#define store_release(p, v) atomic_store_explicit(p, v, memory_order_release)

/* Two neighbouring words that a paper writes as one. A reader waits for the second. */
#define store_pair_release(first, v, second, w) (store_relaxed(first, v), store_release(second, w))

#define swap(p, v) atomic_exchange(p, v)
#define fetch_add(p, v) atomic_fetch_add(p, v)
#define fetch_sub(p, v) atomic_fetch_sub(p, v)
#define fetch_or(p, v) atomic_fetch_or(p, v)
#define fetch_and(p, v) atomic_fetch_and(p, v)

/* Stores `v` if `*p` equals `*seen`; otherwise returns false with the current value in `*seen`. */
#define cas_update(p, seen, v) atomic_compare_exchange_strong(p, seen, v)
#define cas(p, old, v)                                                                             \
    __extension__({                                                                                \
        __typeof__(load_relaxed(p)) cas_seen = (old);                                              \
        cas_update(p, &cas_seen, v);                                                               \
    })

/* Earlier stores become visible before later loads are made. */
#define fence() atomic_thread_fence(memory_order_seq_cst)

/* Full fences for two places where x86 needs no instruction: straight after a read-modify-write,
 * and between two stores. */
#ifdef __x86_64__
#define fence_after_update() compiler_fence()
#define fence_between_stores() compiler_fence()
#else
#define fence_after_update() fence()
#define fence_between_stores() fence()
#endif

/* Orders the compiler, and so signal handlers, but not the processor. */
#define compiler_fence() atomic_signal_fence(memory_order_seq_cst)

/* Declares that, on a machine with distributed shared memory, this memory would be local to the
 * thread with that identity. Only the simulator that counts remote references uses this. */
#define declare_home(start, size, identity) ((void)(start), (void)(size), (void)(identity))

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
