/* An arbitration tree without its fences. */
#include "tests/model/checker/planted/planted.h"

#undef fence
#define fence() compiler_fence()
#define kim_anderson_cc_lock unfenced_lock
#include "locks/papers/kim_anderson_cc.c" /* NOLINT(bugprone-suspicious-include) */
