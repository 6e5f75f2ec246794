#include "shim/cli/sample/unwind.h"

/* Reading /proc/PID/maps delays the process's own mmap calls. So the mappings are read again only
 * after MAPPINGS_AGE_NS, or after MAPPINGS_AGE_AT_MISS_NS if an address is in none of them. */
enum { MAPPINGS_AGE_NS = 2000000000, MAPPINGS_AGE_AT_MISS_NS = 100000000 };

struct registers {
    uint64_t pc, sp;
    uint64_t fp; /* 0 if unknown */
};

struct walk {
    struct memory *memory;
    struct stack_copy *copy;
};

enum progress { STEPPED, OUTERMOST, LOST };

void stack_copy_from(struct stack_copy *copy, struct memory *memory, uint64_t address)
{
    copy->start = address;
    copy->size = memory_read(memory, address, copy->words, sizeof copy->words);
}

/* 0 if it cannot be read. */
static uint64_t stack_word(const struct walk *walk, uint64_t address)
{
    struct stack_copy *copy = walk->copy;
    if (address < copy->start || address - copy->start >= copy->size)
        stack_copy_from(copy, walk->memory, address);
    size_t index = (address - copy->start) / sizeof(uint64_t);
    return index < copy->size / sizeof(uint64_t) ? copy->words[index] : 0;
}

/* On AArch64, the upper bits of a saved return address may be a signature. */
static uint64_t without_signature(uint64_t address)
{
    return address & ((UINT64_C(1) << 48) - 1);
}

static enum progress step_out(const struct walk *walk, struct registers *at, struct location frame)
{
    const struct step *step = frame.code ? code_step(frame.code, frame.offset - 1) : NULL;
    if (!step || step->base == BASE_UNKNOWN)
        return LOST;
    if (step->return_address != SAVED_ON_STACK)
        return step->return_address == SAVED_NOWHERE ? OUTERMOST : LOST;
    uint64_t base = step->base == BASE_STACK_POINTER ? at->sp : at->fp;
    uint64_t caller_sp = base + step->offset;
    if (!base || caller_sp <= at->sp)
        return LOST;
    if (step->frame_pointer == SAVED_ON_STACK)
        at->fp = stack_word(walk, caller_sp + step->frame_pointer_at);
    at->pc = without_signature(stack_word(walk, caller_sp + step->return_address_at));
    at->sp = caller_sp;
    return at->pc ? STEPPED : LOST;
}

void unwind(struct backtrace *trace, struct memory *memory, struct stack_copy *copy, uint64_t pc)
{
    const struct walk walk = {memory, copy};
    struct registers at = {.pc = pc, .sp = copy ? copy->start : 0};
    enum progress progress = STEPPED;
    memory_refresh(memory, MAPPINGS_AGE_NS);
    for (trace->depth = 0; progress == STEPPED && trace->depth < MAX_DEPTH;) {
        if (!memory_find_code(memory, at.pc).code)
            memory_refresh(memory, MAPPINGS_AGE_AT_MISS_NS);
        struct location frame = memory_find_code(memory, at.pc);
        if (!frame.code)
            break;
        trace->frames[trace->depth++] = frame;
        progress = copy ? step_out(&walk, &at, frame) : LOST;
    }
    trace->cut = progress != OUTERMOST;
}
