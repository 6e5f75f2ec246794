/* The shipped MCS lock with its stores and exchanges made relaxed. It still excludes on x86-64, so
 * only a tool that follows C11's ordering can tell that it is broken. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/wait.h"

#undef store_release
#define store_release store_relaxed
#undef swap
#define swap(p, v) atomic_exchange_explicit(p, v, memory_order_relaxed)
#define mcs_lock planted_lock

#include "locks/classic/mcs.c" /* NOLINT(bugprone-suspicious-include) */
