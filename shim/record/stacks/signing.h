/* On aarch64, code built with branch protection has DW_CFA_AARCH64_negate_ra_state in its unwind
 * tables, to say when the return address is signed. libunwind before 1.7 rejects that operation. We
 * strip the signature from every address anyway, so the operation can be hidden from libunwind. */
#pragma once

#include "shim/record/stacks/readable.h"

/* Returns `word`, which was read from `address`, with each such operation of the FDE at `fde`
 * replaced by DW_CFA_nop. */
uint64_t without_signing(uint64_t word, uintptr_t address, uintptr_t fde, struct window *window);
