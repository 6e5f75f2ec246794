/* Gives the library libc's place in the lookup of every function that it exports. */
#pragma once

#include "locks/platform/cpu.h"

/* For the constructor, after `glibc_find` and the settings. Says what the user should know. */
INTERNAL void neighbours_load(void);
