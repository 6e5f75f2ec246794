/* On aarch64, code built with branch protection has an operation in its unwind table that says when
 * the return address is signed. libunwind before 1.7 rejects it, and we strip every address anyway.
 */
#pragma once

#include "shim/record/stacks/readable.h"

/* `word` was read from `address`. Any such operation of the entry at `fde` in it becomes a no-op.
 */
uint64_t without_signing(uint64_t word, uintptr_t address, uintptr_t fde, struct window *window);
