/* hybrid, with a glance that sees the mutex free and does not take it. Few runs come so far. */
#include "tests/checker/planted/planted.h"

#include "locks/hybrid/hybrid.h"

#define hybrid_glance(state, began, ticks) ((void)(ticks), !load_relaxed(&(state)->holder))
#define hybrid_bells glancing_bells
#define hybrid_wait glancing_wait
#define hybrid_unlock_slow glancing_unlock_slow
#define hybrid_wake_late glancing_wake_late
#define hybrid_lock glancing_lock
#include "locks/hybrid/hybrid.c" /* NOLINT(bugprone-suspicious-include) */
