/* The ELF files that sampled processes have mapped, with their call frame information. The cache is
 * shared between processes, so that each file is read once. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"
#include "shim/cli/symbols/mapped_files.h"

#include <elfutils/libdw.h>

enum code_role { OTHER_CODE, LIBC, LOCKSHIM_LIBRARY };

struct code {
    char *path, *build_id; /* build_id may be NULL */
    enum code_role role;
    uint64_t text_shift; /* an instruction's ELF virtual address minus its file offset */
    uint64_t start, end; /* the range of ELF virtual addresses that its segments cover */
    Elf *elf;
    Dwarf *dwarf;     /* only if the file has no .eh_frame */
    Dwarf_CFI *cfi;   /* or NULL */
    struct map by_pc; /* of struct step */
    struct vector steps;
};

/* All-zero is empty. */
struct code_cache {
    struct map by_inode;
    struct vector all;
};

enum frame_base { BASE_UNKNOWN, BASE_STACK_POINTER, BASE_FRAME_POINTER };
enum saving { SAVED_NOWHERE, SAVED_IN_REGISTER, SAVED_ON_STACK };

/* The call frame information at one instruction, for the registers that can be known from outside.
 * The caller's stack pointer is `base` plus `offset`, and the other offsets count from there. */
struct step {
    enum frame_base base;
    enum saving return_address, frame_pointer;
    int64_t offset, return_address_at, frame_pointer_at;
};

/* `path` is absolute. */
enum code_role code_role(const char *path);

/* NULL if the mapping is not of an ELF file that we may read. */
struct code *code_of_mapping(struct code_cache *cache, uint64_t pid, const struct mapping *mapping);

/* `pc` is an ELF virtual address. */
const struct step *code_step(struct code *code, uint64_t pc);

void code_cache_clear(struct code_cache *cache);
