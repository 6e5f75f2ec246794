/* What a module's machine code and its index of unwind tables say about an address. */
#pragma once

#include "shim/record/stacks/modules.h"
#include "shim/record/stacks/readable.h"

/* The only form of .eh_frame_hdr that linkers write. Offsets are from its start. */
struct unwind_index {
    uint8_t encodings[4];
    uint32_t eh_frame, count;
    struct {
        int32_t start, fde;
    } functions[];
};

/* A function's address and that of its FDE, its entry in .eh_frame. The FDE may be unreadable. */
struct function {
    uintptr_t start, fde;
};

/* Returns NULL if the module has no .eh_frame_hdr of that form. */
const struct unwind_index *code_index(const struct module_view *module, struct window *window);

/* The last function that starts at or before `pc`. All-zero if there is none. */
struct function code_function(const struct module_view *module, uintptr_t pc,
                              struct window *window);

/* Whether a call instruction ends at `pc`, as it does at every true return address. */
bool code_follows_call(const struct module_view *module, uintptr_t pc, struct window *window);

/* Strips any pointer authentication code from a saved return address. */
static inline uintptr_t code_address_in(uintptr_t saved)
{
#ifdef __aarch64__
    register uintptr_t x30 __asm__("x30") = saved;
    __asm__("hint 7" : "+r"(x30)); /* xpaclri, which older processors ignore */
    return x30;
#else
    return saved;
#endif
}
