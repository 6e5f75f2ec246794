/* Symbols that only some versions of glibc have. */
#pragma once

/* Ends the declaration of `optional_NAME`, whose address is that of glibc's NAME, or NULL. A weak
 * reference would still ask for the symbol's version, and the loader refuses a library that asks
 * for a version that it lacks. So this asks for none, where the linker can express that. */
#ifdef LINKER_NEEDS_VERSIONS
#define OPTIONAL(name) __asm__(#name) __attribute__((weak))
#else
#define OPTIONAL(name)                                                                             \
    __attribute__((weak));                                                                         \
    __asm__(".symver optional_" #name "," #name "@")
#endif
