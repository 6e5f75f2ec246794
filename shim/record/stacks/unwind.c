/* libunwind's local unwinder takes the loader's lock, calls malloc and uses a pipe. So this file
 * runs its remote unwinder symbolically instead. libunwind sees the real code and unwind tables,
 * but each register or stack word that it reads is a "token", which identifies an expression for
 * that value. The tokens in the registers after one step show how the caller's frame is
 * computed. */
#include "shim/record/stacks/unwind.h"

#include "shim/record/stacks/code.h"
#include "shim/record/stacks/libunwind.h"
#include "shim/record/stacks/signing.h"

#include <libunwind.h>

#ifdef __x86_64__
enum { PC = UNW_X86_64_RIP, STACK = UNW_X86_64_RSP, FRAME = UNW_X86_64_RBP };
#else
enum { PC = UNW_AARCH64_PC, STACK = UNW_AARCH64_SP, FRAME = UNW_AARCH64_X29 };
#endif

/* Exported for libunwind's own ptrace and core-file libraries, but in no installed header. */
int UNW_OBJ(dwarf_search_unwind_table)(unw_addr_space_t, unw_word_t, unw_dyn_info_t *,
                                       unw_proc_info_t *, int, void *);

/* A token has the index of an expression in its top byte, which no real address uses. libunwind may
 * add a small offset to it. */
enum { TOKEN_SHIFT = 56, MAX_TOKENS = 120, NO_REGISTER = -1 };

/* A corrupt table can contain an endless loop. */
enum { MAX_READS = 1 << 20 };

/* The value of register `base` plus `offsets[0]`. Then, `loads` times, the value is used as an
 * address to load from, and the next offset is added. */
struct expression {
    int base, loads;
    int32_t offsets[3];
};

struct query {
    const struct module_view *module;
    uintptr_t pc, fde;
    struct window window;
    bool described; /* .eh_frame covers `pc`; otherwise libunwind makes unsafe guesses */
    unsigned tokens, reads;
    struct expression expressions[MAX_TOKENS];
};

static unw_addr_space_t symbolic_space;

static unw_word_t token_for(struct query *query, struct expression expression)
{
    if (query->tokens + 1 == MAX_TOKENS)
        return (unw_word_t)MAX_TOKENS << TOKEN_SHIFT;
    query->expressions[++query->tokens] = expression;
    return (unw_word_t)query->tokens << TOKEN_SHIFT;
}

static unsigned token_in(unw_word_t value)
{
    return (unsigned)((value + (UINT64_C(1) << (TOKEN_SHIFT - 1))) >> TOKEN_SHIFT);
}

static struct expression expression_in(const struct query *query, unw_word_t value)
{
    unsigned token = token_in(value);
    int64_t offset = (int64_t)(value - ((unw_word_t)token << TOKEN_SHIFT));
    /* The difference of two offsets must fit too. */
    if (!token || token > query->tokens || offset < INT32_MIN / 2 || offset > INT32_MAX / 2)
        return (struct expression){.base = NO_REGISTER};
    struct expression expression = query->expressions[token];
    expression.offsets[expression.loads] = (int32_t)offset;
    return expression;
}

static int access_register(unw_addr_space_t space, unw_regnum_t number, unw_word_t *value,
                           int write, void *argument)
{
    (void)space, (void)write;
    struct query *query = argument;
    *value = number == PC ? query->pc : token_for(query, (struct expression){.base = number});
    return 0;
}

static int access_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int write,
                         void *argument)
{
    (void)space;
    struct query *query = argument;
    if (write || ++query->reads > MAX_READS)
        return -UNW_EINVAL;
    if (token_in(address)) {
        struct expression expression = expression_in(query, address);
        if (++expression.loads > 2)
            expression = (struct expression){.base = NO_REGISTER};
        *value = token_for(query, expression);
        return 0;
    }
    if (!window_read(&query->window, address, value, sizeof *value))
        return -UNW_EINVAL;
    *value = without_signing(*value, address, query->fde, &query->window);
    return 0;
}

static int find_procedure(unw_addr_space_t space, unw_word_t pc, unw_proc_info_t *info,
                          int need_rules, void *argument)
{
    struct query *query = argument;
    const struct unwind_index *index = code_index(query->module, &query->window);
    if (!index || pc - query->module->start >= query->module->size)
        return -UNW_ENOINFO;
    unw_dyn_info_t table = {
        .start_ip = query->module->start,
        .end_ip = query->module->start + query->module->size,
        .format = UNW_INFO_FORMAT_REMOTE_TABLE,
        .u.rti = {.segbase = (uintptr_t)index,
                  .table_data = (uintptr_t)index->functions,
                  .table_len = index->count},
    };
    int error = UNW_OBJ(dwarf_search_unwind_table)(space, pc, &table, info, need_rules, argument);
    query->described |= !error;
    return error;
}

static void put_procedure(unw_addr_space_t space, unw_proc_info_t *info, void *argument)
{
    (void)space, (void)info, (void)argument;
}

static int no_generated_code(unw_addr_space_t space, unw_word_t *list, void *argument)
{
    (void)space, (void)list, (void)argument;
    return -UNW_ENOINFO;
}

static struct expression register_expression(struct query *query, unw_cursor_t *cursor, int number)
{
    unw_word_t value = 0;
    unw_get_reg(cursor, number, &value);
    return expression_in(query, value);
}

/* Whether `saved` is loaded from `stack` plus a constant, which is returned in `offset`. */
static bool is_saved_by(struct expression stack, struct expression saved, int32_t *offset)
{
    *offset = saved.offsets[stack.loads] - stack.offsets[stack.loads];
    return saved.base == stack.base && saved.loads == stack.loads + 1 &&
           !saved.offsets[saved.loads] && (!stack.loads || saved.offsets[0] == stack.offsets[0]);
}

static struct rule rule_from(struct expression stack, struct expression frame, struct expression pc)
{
    struct rule rule = {.stack_offset = stack.offsets[0], .kind = RULE_UNKNOWN};
    if (stack.base == STACK && !stack.loads)
        rule.kind = RULE_FROM_STACK;
    else if (stack.base == FRAME && stack.loads < 2 && !stack.offsets[1])
        rule.kind = stack.loads ? RULE_SAVED : RULE_FROM_FRAME;
    if (rule.kind == RULE_UNKNOWN || !is_saved_by(stack, pc, &rule.pc_offset))
        return (struct rule){.kind = RULE_UNKNOWN};

    if (frame.base == FRAME && !frame.loads && !frame.offsets[0])
        rule.frame = FRAME_UNCHANGED;
    else if (is_saved_by(stack, frame, &rule.frame_offset))
        rule.frame = FRAME_BY_STACK;
    else if (is_saved_by((struct expression){.base = FRAME}, frame, &rule.frame_offset))
        rule.frame = FRAME_BY_FRAME;
    else
        rule.frame = FRAME_LOST;
    return rule;
}

static struct rule rule_from_step(struct query *query)
{
    unw_cursor_t cursor;
    int stepped = unw_init_remote(&cursor, symbolic_space, query) == 0 ? unw_step(&cursor) : -1;
    if (stepped < 0 || !query->described)
        return (struct rule){.kind = RULE_UNKNOWN};
    if (stepped == 0)
        return (struct rule){.kind = RULE_OUTERMOST};
    return rule_from(register_expression(query, &cursor, STACK),
                     register_expression(query, &cursor, FRAME),
                     register_expression(query, &cursor, UNW_REG_IP));
}

struct rule unwind_learn(const struct module_view *module, uintptr_t return_address)
{
    /* A return address may be the first byte of the next function. */
    struct query query = {module, return_address - 1, .window = module_tables(module)};
    if (!code_follows_call(module, return_address, &query.window)) {
        struct function next = code_function(module, return_address, &query.window);
        return (struct rule){.kind = next.start == return_address ? RULE_COROUTINE_BASE
                                                                  : RULE_NEVER_CALLED};
    }
    query.fde = code_function(module, query.pc, &query.window).fde;
    return symbolic_space && query.fde ? rule_from_step(&query)
                                       : (struct rule){.kind = RULE_UNKNOWN};
}

const char *unwind_start(void)
{
    static unw_accessors_t accessors = {
        .find_proc_info = find_procedure,
        .put_unwind_info = put_procedure,
        .get_dyn_info_list_addr = no_generated_code,
        .access_mem = access_memory,
        .access_reg = access_register,
    };
    if (!libunwind_load())
        return "the kernel refused to make libunwind's data writable";
    unw_addr_space_t space = unw_create_addr_space(&accessors, 0);
    if (!space)
        return "no memory";
    unw_set_caching_policy(space, UNW_CACHE_NONE);
    symbolic_space = space;
    return NULL;
}
