#include "shim/record/stacks/signing.h"

#include <string.h>

enum { NEGATE_RA_STATE = 0x2d, OFFSET = 0x80 };

/* What follows each DW_CFA_ operation: a fixed size, 'n' for a LEB128 number, or 'b' for a block
 * that begins with its size. */
static const char operands[0x40][3] = {
    [0x01] = "4",  [0x02] = "1",  [0x03] = "2",  [0x04] = "4",  [0x05] = "nn", [0x06] = "n",
    [0x07] = "n",  [0x08] = "n",  [0x09] = "nn", [0x0c] = "nn", [0x0d] = "n",  [0x0e] = "n",
    [0x0f] = "b",  [0x10] = "nb", [0x11] = "nn", [0x12] = "nn", [0x13] = "n",  [0x14] = "nn",
    [0x15] = "nn", [0x16] = "nb", [0x2e] = "n",  [0x2f] = "nn",
};

static uint8_t take_byte(uintptr_t *at, struct window *window)
{
    uint8_t byte = 0;
    window_read(window, (*at)++, &byte, 1);
    return byte;
}

static uint32_t take_number(uintptr_t *at, struct window *window)
{
    uint32_t number = 0;
    for (unsigned shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
        byte = take_byte(at, window);
        number |= shift < 32 ? (byte & 0x7f) << shift : 0;
    }
    return number;
}

static void skip(uintptr_t *at, const char *kinds, struct window *window)
{
    for (; *kinds; kinds++) {
        uint32_t size = *kinds <= '9' ? (uint32_t)(*kinds - '0') : take_number(at, window);
        *at += *kinds == 'n' ? 0 : size;
    }
}

static uint64_t remove_signing(uint64_t word, uintptr_t address, uintptr_t fde,
                               struct window *window)
{
    uint32_t length;
    if (!memchr(&word, NEGATE_RA_STATE, sizeof word) ||
        !window_read(window, fde, &length, sizeof length) || address >= fde + 4 + length)
        return word;
    /* Skip the FDE's length, CIE, start, size and augmentation, in the forms that compilers use. */
    uintptr_t at = fde;
    skip(&at, "4444b", window);
    while (at < address + sizeof word && at < fde + 4 + length) {
        uintptr_t position = at - address;
        uint8_t operation = take_byte(&at, window);
        if (operation == NEGATE_RA_STATE && position < sizeof word)
            word &= ~(UINT64_C(0xff) << 8 * position);
        skip(&at,
             operation < 0x40               ? operands[operation]
             : (operation & 0xc0) == OFFSET ? "n"
                                            : "",
             window);
    }
    return word;
}

uint64_t without_signing(uint64_t word, uintptr_t address, uintptr_t fde, struct window *window)
{
#ifdef __aarch64__
    const bool signs = true;
#else
    const bool signs = false;
#endif
    return signs ? remove_signing(word, address, fde, window) : word;
}
