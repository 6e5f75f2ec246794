/* The default lock, with an overflow queue whose head leaves without waking the next. */
#include "tests/model/checker/planted/planted.h"

#define hybrid_lock headless_lock
#define hybrid_wait headless_wait
#define overflow_join_spinners headless_join_spinners
#define overflow_leave_spinners headless_leave_spinners
#include "locks/hybrid/hybrid.c" /* NOLINT(bugprone-suspicious-include) */

#define futex_wake(word, count) ((void)(word), (void)(count))
#include "locks/hybrid/overflow.c" /* NOLINT(bugprone-suspicious-include) */
