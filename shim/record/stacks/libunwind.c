#include "shim/record/stacks/libunwind.h"

#include "locks/platform/kernel.h"

#include <errno.h>
#include <link.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#ifndef DT_RELR
enum { DT_RELRSZ = 35, DT_RELR = 36 };
#endif

extern INTERNAL char libunwind_image[];
extern INTERNAL const uintptr_t libunwind_symbols[];

/* These replace libunwind's imports from libc. Only the generated assembly refers to them. */
#define STAND_IN INTERNAL __attribute__((used))

STAND_IN long libunwind_refuse(void)
{
    errno = ENOSYS;
    return -1;
}

STAND_IN void *libunwind_mmap(void *address, size_t size)
{
    (void)address;
    void *memory = kernel_map(size);
    return memory ? memory : MAP_FAILED;
}

STAND_IN long libunwind_syscall(long number, void *address, size_t size)
{
    return number == SYS_mmap ? (long)libunwind_mmap(address, size) : libunwind_refuse();
}

/* Called once, for the address space, which is never freed. */
STAND_IN void *libunwind_malloc(size_t size)
{
    return kernel_map(size);
}

STAND_IN void *libunwind_calloc(size_t count, size_t size)
{
    return kernel_map(count * size);
}

static uintptr_t *word_at(uintptr_t offset)
{
    return (uintptr_t *)((uintptr_t)libunwind_image + offset);
}

static uintptr_t value_of(const ElfW(Dyn) * entry, ElfW(Sxword) tag)
{
    while (entry->d_tag != DT_NULL && entry->d_tag != tag)
        entry++;
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
}

/* scripts/embed-libunwind fails the build on a type that cannot be treated as symbol plus addend.
 */
static void relocate(uintptr_t table, size_t size)
{
    const ElfW(Rela) *entries = (const void *)word_at(table);
    for (size_t i = 0; i < size / sizeof *entries; i++) {
        size_t symbol = ELF64_R_SYM(entries[i].r_info);
        uintptr_t base = symbol ? libunwind_symbols[symbol] : (uintptr_t)libunwind_image;
        *word_at(entries[i].r_offset) = base + entries[i].r_addend;
    }
}

/* Applies DT_RELR relocations. An even entry is a word's offset. An odd entry is a bitmap of the 63
 * words that follow. */
static void relocate_packed(uintptr_t table, size_t size)
{
    uintptr_t next = 0;
    for (size_t i = 0; i < size / sizeof next; i++) {
        uintptr_t entry = word_at(table)[i], is_bitmap = entry & 1;
        uintptr_t first = is_bitmap ? next : entry, bits = is_bitmap ? entry >> 1 : 1;
        for (; bits; bits &= bits - 1)
            word_at(first)[__builtin_ctzll(bits)] += (uintptr_t)libunwind_image;
        next = first + (is_bitmap ? 63 : 1) * sizeof next;
    }
}

static bool make_writable(const ElfW(Phdr) * segment)
{
    uintptr_t start = (uintptr_t)word_at(segment->p_vaddr), extra = start % getauxval(AT_PAGESZ);
    return KERNEL(mprotect, start - extra, segment->p_memsz + extra, PROT_READ | PROT_WRITE) == 0;
}

bool libunwind_load(void)
{
    const ElfW(Ehdr) *elf = (const void *)word_at(0);
    const ElfW(Phdr) *segments = (const void *)word_at(elf->e_phoff);
    const ElfW(Dyn) *dynamic = NULL;
    for (const ElfW(Phdr) *segment = segments; segment < segments + elf->e_phnum; segment++) {
        if (segment->p_type == PT_DYNAMIC)
            dynamic = (const void *)word_at(segment->p_vaddr);
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W && !make_writable(segment))
            return false;
    }
    if (!dynamic)
        return false;
    relocate(value_of(dynamic, DT_RELA), value_of(dynamic, DT_RELASZ));
    relocate(value_of(dynamic, DT_JMPREL), value_of(dynamic, DT_PLTRELSZ));
    relocate_packed(value_of(dynamic, DT_RELR), value_of(dynamic, DT_RELRSZ));
    return true;
}
