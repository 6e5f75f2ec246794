/* libunwind's own way of walking this process takes the loader's lock, calls malloc and uses a
 * pipe. So it is given a make-believe process instead, whose code is ours but whose registers and
 * stack hold tokens. Which tokens come out of one step shows how the step was made. */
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

/* A token is the number of a recipe, above any real address, plus a small offset. */
enum { TOKEN_SHIFT = 56, MAX_TOKENS = 120, NO_REGISTER = -1 };

/* A wrong table can hold an endless loop. */
enum { MAX_READS = 1 << 20 };

/* Take a register and add `offsets[0]`. Then, `loads` times, load from there and add the next. */
struct recipe {
    int base, loads;
    int32_t offsets[3];
};

struct question {
    const struct module_view *module;
    uintptr_t pc, fde;
    struct window window;
    bool described; /* by an entry in .eh_frame; libunwind's guesses are not safe to follow */
    unsigned tokens, reads;
    struct recipe recipes[MAX_TOKENS];
};

static unw_addr_space_t make_believe;

static unw_word_t token_for(struct question *question, struct recipe recipe)
{
    if (question->tokens + 1 == MAX_TOKENS)
        return (unw_word_t)MAX_TOKENS << TOKEN_SHIFT;
    question->recipes[++question->tokens] = recipe;
    return (unw_word_t)question->tokens << TOKEN_SHIFT;
}

static unsigned token_in(unw_word_t value)
{
    return (unsigned)((value + (UINT64_C(1) << (TOKEN_SHIFT - 1))) >> TOKEN_SHIFT);
}

static struct recipe recipe_in(const struct question *question, unw_word_t value)
{
    unsigned token = token_in(value);
    int64_t offset = (int64_t)(value - ((unw_word_t)token << TOKEN_SHIFT));
    /* The difference of two offsets must fit too. */
    if (!token || token > question->tokens || offset < INT32_MIN / 2 || offset > INT32_MAX / 2)
        return (struct recipe){.base = NO_REGISTER};
    struct recipe recipe = question->recipes[token];
    recipe.offsets[recipe.loads] = (int32_t)offset;
    return recipe;
}

static int access_register(unw_addr_space_t space, unw_regnum_t number, unw_word_t *value,
                           int write, void *argument)
{
    (void)space, (void)write;
    struct question *question = argument;
    *value = number == PC ? question->pc : token_for(question, (struct recipe){.base = number});
    return 0;
}

static int access_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int write,
                         void *argument)
{
    (void)space;
    struct question *question = argument;
    if (write || ++question->reads > MAX_READS)
        return -UNW_EINVAL;
    if (token_in(address)) {
        struct recipe recipe = recipe_in(question, address);
        if (++recipe.loads > 2)
            recipe = (struct recipe){.base = NO_REGISTER};
        *value = token_for(question, recipe);
        return 0;
    }
    if (!window_read(&question->window, address, value, sizeof *value))
        return -UNW_EINVAL;
    *value = without_signing(*value, address, question->fde, &question->window);
    return 0;
}

static int find_procedure(unw_addr_space_t space, unw_word_t pc, unw_proc_info_t *info,
                          int need_rules, void *argument)
{
    struct question *question = argument;
    const struct unwind_index *index = code_index(question->module, &question->window);
    if (!index || pc - question->module->start >= question->module->size)
        return -UNW_ENOINFO;
    unw_dyn_info_t table = {
        .start_ip = question->module->start,
        .end_ip = question->module->start + question->module->size,
        .format = UNW_INFO_FORMAT_REMOTE_TABLE,
        .u.rti = {.segbase = (uintptr_t)index,
                  .table_data = (uintptr_t)index->functions,
                  .table_len = index->count},
    };
    int error = UNW_OBJ(dwarf_search_unwind_table)(space, pc, &table, info, need_rules, argument);
    question->described |= !error;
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

static struct recipe answer(struct question *question, unw_cursor_t *cursor, int number)
{
    unw_word_t value = 0;
    unw_get_reg(cursor, number, &value);
    return recipe_in(question, value);
}

/* Whether `saved` is a word at some offset from `stack`. */
static bool is_saved_by(struct recipe stack, struct recipe saved, int32_t *offset)
{
    *offset = saved.offsets[stack.loads] - stack.offsets[stack.loads];
    return saved.base == stack.base && saved.loads == stack.loads + 1 &&
           !saved.offsets[saved.loads] && (!stack.loads || saved.offsets[0] == stack.offsets[0]);
}

static struct rule rule_from(struct recipe stack, struct recipe frame, struct recipe pc)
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
    else if (is_saved_by((struct recipe){.base = FRAME}, frame, &rule.frame_offset))
        rule.frame = FRAME_BY_FRAME;
    else
        rule.frame = FRAME_LOST;
    return rule;
}

static struct rule ask(struct question *question)
{
    unw_cursor_t cursor;
    int stepped = unw_init_remote(&cursor, make_believe, question) == 0 ? unw_step(&cursor) : -1;
    if (stepped < 0 || !question->described)
        return (struct rule){.kind = RULE_UNKNOWN};
    if (stepped == 0)
        return (struct rule){.kind = RULE_OUTERMOST};
    return rule_from(answer(question, &cursor, STACK), answer(question, &cursor, FRAME),
                     answer(question, &cursor, UNW_REG_IP));
}

struct rule unwind_learn(const struct module_view *module, uintptr_t return_address)
{
    /* A return address may be the first byte of the next function. */
    struct question question = {module, return_address - 1, .window = module_tables(module)};
    if (!code_follows_call(module, return_address, &question.window)) {
        struct function next = code_function(module, return_address, &question.window);
        return (struct rule){.kind =
                                 next.start == return_address ? RULE_PLANTED : RULE_NEVER_CALLED};
    }
    question.fde = code_function(module, question.pc, &question.window).fde;
    return make_believe && question.fde ? ask(&question) : (struct rule){.kind = RULE_UNKNOWN};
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
    make_believe = space;
    return NULL;
}
