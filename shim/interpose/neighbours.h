/* Gives the library libc's place in the lookup of every function that it exports. */
#pragma once

#include "locks/platform/cpu.h"

/* Warns if another library's wrappers affect the lock calls. The constructor calls it after
 * `glibc_find` and the settings. */
INTERNAL void neighbours_load(void);
