/* Writes to what the loader has made read-only. Like symbols.h, it calls nothing outside the
 * library. */
#pragma once

#include "shim/interpose/symbols.h"

struct span {
    uintptr_t start, size;
};

static inline bool span_contains(struct span span, uintptr_t address)
{
    return address - span.start < span.size;
}

/* These are for glibc's libraries and ours, which have their ELF header at their base address. */
struct span library_span(uintptr_t base);

/* Returns false if the kernel refuses. */
bool symbols_set_writable(const struct symbols *symbols, bool writable);

/* For a word of any object's data, which is read-only if it is in the RELRO segment. */
void overwrite_word(uintptr_t *word, uintptr_t value);
