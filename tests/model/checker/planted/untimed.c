/* Fischer's lock with a plain delay, which a preempted thread outlasts. */
#include "tests/model/checker/planted/planted.h"

#include "locks/platform/restart.h"

#define restart_others() (fence(), pause_for(clock_ns(), MILLISECOND))
#define fischer_lock untimed_lock
#include "locks/papers/fischer.c" /* NOLINT(bugprone-suspicious-include) */
