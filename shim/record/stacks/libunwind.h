/* Loads our private copy of libunwind, which scripts/embed-libunwind embeds in the library's code.
 * The program cannot see this copy, and its version matches the header that we were built with. It
 * can make no system call except mmap. It takes no locks, so only one thread at a time may use
 * it. */
#pragma once

#include <stdbool.h>

/* Call this before any `unw_` function. Returns false if the copy's data cannot be made
 * writable. */
bool libunwind_load(void);
