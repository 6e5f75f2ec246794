#include "shim/record/stacks/code.h"

#include <string.h>

const struct unwind_index *code_index(const struct module_view *module, struct window *window)
{
    static const uint8_t encodings[] = {1, 0x1b, 0x03, 0x3b};
    struct unwind_index index;
    bool usable = module->eh_frame_hdr &&
                  window_read(window, (uintptr_t)module->eh_frame_hdr, &index, sizeof index) &&
                  memcmp(index.encodings, encodings, sizeof encodings) == 0;
    return usable ? module->eh_frame_hdr : NULL;
}

struct function code_function(const struct module_view *module, uintptr_t pc, struct window *window)
{
    const struct unwind_index *index = code_index(module, window);
    struct function found = {0};
    for (size_t low = 0, high = index ? index->count : 0; low < high;) {
        size_t middle = (low + high) / 2;
        int32_t offsets[2];
        if (!window_read(window, (uintptr_t)&index->functions[middle], offsets, sizeof offsets))
            return (struct function){0};
        if ((uintptr_t)index + offsets[0] <= pc) {
            found = (struct function){(uintptr_t)index + offsets[0], (uintptr_t)index + offsets[1]};
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return found;
}

#ifdef __x86_64__

enum { CALL = 0xe8, INDIRECT = 0xff, LONGEST_CALL = 7 };

/* Returns the length of an indirect call whose opcode is followed by these two bytes, or zero if
 * they do not encode a call. */
static unsigned indirect_call_length(uint8_t modrm, uint8_t sib)
{
    unsigned mode = modrm >> 6, base = modrm & 7;
    if ((modrm >> 3 & 7) != 2)
        return 0;
    if (mode == 3)
        return 2;
    unsigned has_sib = base == 4;
    bool absolute = mode == 0 && (has_sib ? sib & 7 : base) == 5;
    return 2 + has_sib + (mode == 1 ? 1 : mode == 2 || absolute ? 4 : 0);
}

bool code_follows_call(const struct module_view *module, uintptr_t pc, struct window *window)
{
    uint8_t bytes[LONGEST_CALL + 1] = {0}, *end = bytes + LONGEST_CALL;
    if (!window_read(window, pc - LONGEST_CALL, bytes, LONGEST_CALL))
        return false;
    int32_t distance;
    memcpy(&distance, end - sizeof distance, sizeof distance);
    if (end[-5] == CALL && pc + distance - module->start < module->size)
        return true;
    for (uint8_t *at = bytes; at + 2 <= end; at++)
        if (at[0] == INDIRECT && at + indirect_call_length(at[1], at[2]) == end)
            return true;
    return false;
}

#else

bool code_follows_call(const struct module_view *module, uintptr_t pc, struct window *window)
{
    (void)module;
    uint32_t instruction;
    if (pc % 4 || !window_read(window, pc - 4, &instruction, sizeof instruction))
        return false;
    /* bl, or blr with or without authentication. */
    return instruction >> 26 == 0x25 || (instruction & 0xfefff000) == 0xd63f0000;
}

#endif
