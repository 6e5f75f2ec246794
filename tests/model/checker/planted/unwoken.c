/* MCS, waking the wrong key. */
#include "tests/model/checker/planted/planted.h"

#include "locks/platform/wait.h"

#define wake(key) wake((key) + 1)
#define mcs_lock unwoken_lock
#include "locks/classic/mcs.c" /* NOLINT(bugprone-suspicious-include) */
