#include "shim/interpose/protection.h"

#include "locks/platform/futex.h"

#include <sys/mman.h>

/* A sanitizer may have replaced getauxval, so this tries each page size in turn. */
static bool protect(const void *start, const void *end, int protection)
{
    long result = -EINVAL;
    for (uintptr_t page = 4096; result == -EINVAL && page <= 65536; page *= 4) {
        uintptr_t first = (uintptr_t)start & -page;
        result = KERNEL(mprotect, first, (uintptr_t)end - first, protection);
    }
    return result == 0;
}

/* The last loaded segment that starts at or before `address`. */
static ElfW(Phdr) segment_at(uintptr_t base, uintptr_t address)
{
    const ElfW(Ehdr) *elf = (const void *)base;
    const ElfW(Phdr) *segments = (const void *)(base + elf->e_phoff);
    ElfW(Phdr) found = {0};
    for (unsigned i = 0; i < elf->e_phnum; i++)
        if (segments[i].p_type == PT_LOAD && base + segments[i].p_vaddr <= address)
            found = segments[i];
    return found;
}

struct span library_span(uintptr_t base)
{
    ElfW(Phdr) last = segment_at(base, UINTPTR_MAX);
    return (struct span){base, last.p_vaddr + last.p_memsz};
}

/* Pages that also hold code stay executable throughout. A sandbox that forbids writable code then
 * refuses the first call, before anything has changed, and not the call that restores the
 * protection. */
bool symbols_set_writable(const struct symbols *symbols, bool writable)
{
    unsigned flags = segment_at(symbols->map->l_addr, (uintptr_t)symbols->first).p_flags;
    int protection =
        PROT_READ | (writable || flags & PF_W ? PROT_WRITE : 0) | (flags & PF_X ? PROT_EXEC : 0);
    return protect(symbols->first, symbols_end(symbols), protection);
}

/* Asks the kernel to add zero to the word and wake nobody, which fails if the word is read-only. */
static bool is_writable(uintptr_t *word)
{
    return KERNEL(futex, word, FUTEX_WAKE_OP_PRIVATE, 0, 0, word,
                  FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_EQ, 0)) >= 0;
}

void overwrite_word(uintptr_t *word, uintptr_t value)
{
    if (is_writable(word)) {
        *word = value;
    } else if (protect(word, word + 1, PROT_READ | PROT_WRITE)) {
        *word = value;
        protect(word, word + 1, PROT_READ);
    }
}
