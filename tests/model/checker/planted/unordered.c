/* An arbitration tree without the fence between a side's first two stores, which neither x86-64 nor
 * aarch64 needs. */
#include "tests/model/checker/planted/planted.h"

#undef fence_between_stores
#define fence_between_stores() compiler_fence()
#define kim_anderson_cc_lock unordered_lock
#include "locks/papers/kim_anderson_cc.c" /* NOLINT(bugprone-suspicious-include) */
