/* Walks the stack. The walk uses only unwind tables, accepts a return address only if a call
 * instruction precedes it, and reads only memory that is known to be readable (readable.h). */
#include "shim/record/stacks/stack.h"

#include "locks/platform/kernel.h"
#include "shim/record/stacks/code.h"
#include "shim/record/stacks/rules.h"

static unsigned depth_limit;
static const char *problem = "no memory";

struct frame {
    uintptr_t pc, stack, frame_pointer;
};

/* Returns false if the rule leads nowhere, or not up the stack. */
ALWAYS_INLINE bool step(struct frame *frame, struct rule rule, struct window *window)
{
    uintptr_t stack = frame->stack + rule.stack_offset;
    if (unlikely(rule.kind != RULE_FROM_STACK)) {
        stack = frame->frame_pointer + rule.stack_offset;
        if (rule.kind != RULE_FROM_FRAME &&
            (rule.kind != RULE_SAVED || !window_read_word(window, stack, &stack)))
            return false;
    }
    if (unlikely(stack <= frame->stack))
        return false;
    if (rule.frame != FRAME_UNCHANGED) {
        uintptr_t base = rule.frame == FRAME_BY_STACK ? stack : frame->frame_pointer;
        if (rule.frame == FRAME_LOST ||
            !window_read_word(window, base + rule.frame_offset, &frame->frame_pointer))
            frame->frame_pointer = 0;
    }
    if (!window_read_word(window, stack + rule.pc_offset, &frame->pc))
        return false;
    frame->pc = code_address_in(frame->pc);
    frame->stack = stack;
    return true;
}

ALWAYS_INLINE bool enter_module(struct module_view *module, uintptr_t pc)
{
    return likely(pc - module->start < module->size) || module_find(pc, module);
}

/* The caller's frame pointer can be found only by walking out of the library's own frames. */
ALWAYS_INLINE bool reach_caller(struct frame *frame, struct caller caller, struct window *window)
{
    struct module_view module = {0};
    while (frame->stack < caller.stack)
        if (!enter_module(&module, frame->pc) || !step(frame, rule_at(&module, frame->pc), window))
            return false;
    return frame->stack == caller.stack && frame->pc == caller.site;
}

__attribute__((noinline)) void stack_capture(struct stack *stack, struct caller caller,
                                             struct readable *readable)
{
    /* __builtin_frame_address forces this function to have a frame record, whose first word is the
     * caller's frame pointer. */
    const uintptr_t *record = __builtin_frame_address(0);
    struct frame frame = {(uintptr_t)__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa(),
                          *record};
    struct window window = window_on_stack(readable, (uintptr_t)record);
    struct module_view module;
    stack->depth = 0;
    stack->cut = true;
    if (!depth_limit || !module_find(caller.site, &module))
        return;

    unsigned depth = 0;
    stack->frames[depth++] = caller.site + module.to_place;
    struct rule rule = {.kind = RULE_UNKNOWN};
    if (reach_caller(&frame, caller, &window))
        rule = rule_at(&module, frame.pc);
    while (step(&frame, rule, &window) && enter_module(&module, frame.pc)) {
        rule = rule_at(&module, frame.pc);
        if (unlikely(rule.kind >= RULE_COROUTINE_BASE))
            break;
        if (unlikely(depth == depth_limit)) {
            rule.kind = RULE_UNKNOWN;
            break;
        }
        stack->frames[depth++] = frame.pc + module.to_place;
    }
    stack->depth = (uint8_t)depth;
    stack->cut = rule.kind != RULE_OUTERMOST && rule.kind != RULE_COROUTINE_BASE;
}

void stack_of_call_site(struct stack *stack, uintptr_t call_site)
{
    stack->frames[0] = depth_limit ? stacks_place_of(call_site) : 0;
    stack->depth = stack->frames[0] != 0;
    stack->cut = true;
}

static void start_unwinder(void *unused)
{
    (void)unused;
    problem = unwind_start();
}

bool stacks_start(unsigned depth)
{
    struct serial *serial = kernel_map(sizeof *serial);
    if (!serial)
        return false;
    /* A job that is interrupted by a fork has published nothing, and only leaks a few bytes in
     * libunwind. */
    serial->restartable = true;
    if (!rules_start(serial) || !modules_start(serial))
        return false;
    serial_run(serial, start_unwinder, NULL);
    depth_limit = depth < MAX_DEPTH ? depth : MAX_DEPTH;
    return true;
}

const char *stacks_problem(void)
{
    return problem;
}
