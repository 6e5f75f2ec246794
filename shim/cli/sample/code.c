#include "shim/cli/sample/code.h"

#include "shim/cli/model/counters.h"
#include "shim/cli/support/strings.h"

#include <dwarf.h>
#include <elfutils/libdwelf.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* As DWARF numbers them. */
#ifdef __x86_64__
enum { FRAME_POINTER = 6, STACK_POINTER = 7 };
#else
enum { FRAME_POINTER = 29, STACK_POINTER = 31 };
#endif

enum code_role code_role(const char *path)
{
    const char *name = strrchr(path, '/') + 1;
    if (starts_with(name, "liblockshim"))
        return LOCKSHIM_LIBRARY;
    return starts_with_any(name, WORDS("libc.so", "libc-2.", "libpthread")) ? LIBC : OTHER_CODE;
}

static char *build_id_of(Elf *elf)
{
    const void *bits;
    ssize_t size = dwelf_elf_gnu_build_id(elf, &bits);
    char *hex = size > 0 ? allocate(2 * size + 1, 1) : NULL;
    for (ssize_t i = 0; i < size; i++)
        snprintf(hex + 2 * i, 3, "%02x", ((const uint8_t *)bits)[i]);
    return hex;
}

static void read_segments(struct code *code)
{
    code->start = UINT64_MAX;
    bool has_text = false;
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(code->elf, i, &segment); i++) {
        if (segment.p_type != PT_LOAD)
            continue;
        code->start = smaller(code->start, segment.p_vaddr);
        code->end = larger(code->end, segment.p_vaddr + segment.p_memsz);
        if (segment.p_flags & PF_X && !has_text)
            code->text_shift = segment.p_vaddr - segment.p_offset;
        has_text |= (segment.p_flags & PF_X) != 0;
    }
}

/* The file is read, not mapped. If a mapped file were truncated, SIGBUS would kill the command, and
 * the program with it. */
static struct code *read_code(int fd, const char *path)
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(fd, ELF_C_READ, NULL);
    if (!elf || elf_kind(elf) != ELF_K_ELF) {
        elf_end(elf);
        return NULL;
    }
    struct code *code = allocate(1, sizeof *code);
    *code = (struct code){.path = copy_string(path),
                          .build_id = build_id_of(elf),
                          .role = code_role(path),
                          .elf = elf,
                          .cfi = dwarf_getcfi_elf(elf)};
    read_segments(code);
    /* Go has only .debug_frame. */
    if (!code->cfi && (code->dwarf = dwarf_begin_elf(elf, DWARF_C_READ, NULL)))
        code->cfi = dwarf_getcfi(code->dwarf);
    elf_cntl(elf, ELF_C_FDDONE);
    return code;
}

struct code *code_of_mapping(struct code_cache *cache, uint64_t pid, const struct mapping *mapping)
{
    /* The path is part of the key because a removed file's inode is soon used again. */
    char *key = formatted("%u %u %llu %s", mapping->major, mapping->minor,
                          (unsigned long long)mapping->inode, mapping->path);
    void **slot = map_slot_freeing(&cache->by_inode, key);
    int fd = *slot ? -1 : mapping_open(pid, mapping);
    if (fd < 0)
        return *slot;
    *slot = read_code(fd, mapping->path);
    close(fd);
    if (*slot)
        vector_push(&cache->all, *slot);
    return *slot;
}

static enum saving find_saved(Dwarf_Frame *frame, int number, int64_t *at)
{
    Dwarf_Op room[3], *ops;
    size_t count;
    if (dwarf_frame_register(frame, number, room, &ops, &count) != 0)
        return SAVED_NOWHERE;
    if (count == 0)
        return ops ? SAVED_NOWHERE : SAVED_IN_REGISTER;
    bool has_offset = count == 2 && ops[1].atom == DW_OP_plus_uconst;
    *at = has_offset ? (int64_t)ops[1].number : 0;
    return ops[0].atom == DW_OP_call_frame_cfa && (count == 1 || has_offset) ? SAVED_ON_STACK
                                                                             : SAVED_NOWHERE;
}

static void describe_step(struct step *step, Dwarf_Frame *frame)
{
    Dwarf_Op *ops;
    size_t count;
    int return_register = dwarf_frame_info(frame, NULL, NULL, NULL);
    if (dwarf_frame_cfa(frame, &ops, &count) != 0 || count != 1 || ops->atom != DW_OP_bregx)
        return;
    step->base = ops->number == STACK_POINTER   ? BASE_STACK_POINTER
                 : ops->number == FRAME_POINTER ? BASE_FRAME_POINTER
                                                : BASE_UNKNOWN;
    step->offset = (int64_t)ops->number2;
    step->return_address = find_saved(frame, return_register, &step->return_address_at);
    /* The frame pointer is callee-saved, though some versions of libdw report it as undefined. */
    bool saved = find_saved(frame, FRAME_POINTER, &step->frame_pointer_at) == SAVED_ON_STACK;
    step->frame_pointer = saved ? SAVED_ON_STACK : SAVED_IN_REGISTER;
}

const struct step *code_step(struct code *code, uint64_t pc)
{
    void **slot = map_slot(&code->by_pc, &pc, sizeof pc);
    if (*slot)
        return *slot;
    struct step *step = *slot = allocate(1, sizeof *step);
    vector_push(&code->steps, step);
    Dwarf_Frame *frame;
    if (code->cfi && dwarf_cfi_addrframe(code->cfi, pc, &frame) == 0) {
        describe_step(step, frame);
        free(frame);
    }
    return step;
}

static void free_code(void *item)
{
    struct code *code = item;
    if (code->dwarf)
        dwarf_end(code->dwarf);
    else if (code->cfi)
        dwarf_cfi_end(code->cfi);
    elf_end(code->elf);
    map_clear(&code->by_pc);
    vector_clear(&code->steps, free);
    free(code->path);
    free(code->build_id);
    free(code);
}

void code_cache_clear(struct code_cache *cache)
{
    map_clear(&cache->by_inode);
    vector_clear(&cache->all, free_code);
}
