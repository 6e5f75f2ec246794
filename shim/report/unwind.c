/* libunwind's own way of walking this process takes the loader's lock, calls malloc and uses a
 * pipe. So it is given a make-believe process instead, whose code is ours but whose registers and
 * stack hold tokens. Which tokens come out of one step shows how the step was made. */
#include "shim/report/unwind.h"

#include "locks/platform/kernel.h"
#include "locks/platform/serial.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <libunwind.h>
#include <string.h>
#include <sys/stat.h>

#ifdef __x86_64__
#define LIBRARY "libunwind-x86_64.so.8"
#define PC_NUMBER UNW_X86_64_RIP
static const int register_numbers[FRAME_REGISTERS] = {UNW_X86_64_RSP, UNW_X86_64_RBP, -1};
#else
#define LIBRARY "libunwind-aarch64.so.8"
#define PC_NUMBER UNW_AARCH64_PC
static const int register_numbers[FRAME_REGISTERS] = {UNW_AARCH64_SP, UNW_AARCH64_X29,
                                                      UNW_AARCH64_X30};
#endif

/* The header turns each name into one with a prefix for the architecture. */
#define QUOTE(name) #name
#define FIND(library, name) dlsym(library, QUOTE(name))

static struct {
    __typeof__(unw_init_remote) *init;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get;
    int (*search)(unw_addr_space_t, unw_word_t, unw_dyn_info_t *, unw_proc_info_t *, int, void *);
    _Atomic(unw_addr_space_t) space; /* set last */
} libunwind;

static struct serial serial LARGE;

/* A token is the number of a recipe, above any real address, plus a small offset. */
enum { TOKEN_SHIFT = 56, MAX_TOKENS = 120 };

struct question {
    const struct module_view *module;
    uintptr_t pc;
    struct frame_rule *rule;
    bool described; /* by an entry in .eh_frame; libunwind's guesses are not safe to follow */
    unsigned tokens;
    struct recipe *recipes;
};

static unw_word_t token_for(struct question *question, struct recipe recipe)
{
    if (question->tokens + 1 == MAX_TOKENS)
        return 0;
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
    if (!token || token > question->tokens || offset != (int32_t)offset)
        return (struct recipe){.base = REG_UNKNOWN};
    struct recipe recipe = question->recipes[token];
    recipe.offsets[recipe.loads] = (int32_t)offset;
    return recipe;
}

static int access_register(unw_addr_space_t space, unw_regnum_t number, unw_word_t *value,
                           int write, void *argument)
{
    (void)space, (void)write;
    struct question *question = argument;
    uint8_t base = 0;
    while (base < FRAME_REGISTERS && register_numbers[base] != number)
        base++;
    *value =
        number == PC_NUMBER ? question->pc : token_for(question, (struct recipe){.base = base});
    return 0;
}

static int access_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int write,
                         void *argument)
{
    (void)space;
    struct question *question = argument;
    if (token_in(address)) {
        struct recipe recipe = recipe_in(question, address);
        if (++recipe.loads > 2)
            recipe = (struct recipe){.base = REG_UNKNOWN};
        *value = token_for(question, recipe);
        return 0;
    }
    struct dl_find_object found;
    if (write || _dl_find_object((void *)address, &found) != 0)
        return -UNW_EINVAL;
    memcpy(value, (const void *)address, sizeof *value);
    return 0;
}

static int find_procedure(unw_addr_space_t space, unw_word_t pc, unw_proc_info_t *info,
                          int need_rules, void *argument)
{
    /* The only form of .eh_frame_hdr that linkers write and libunwind searches. */
    static const uint8_t encodings[] = {1, 0x1b, 0x03, 0x3b};
    struct question *question = argument;
    const struct {
        uint8_t encodings[4];
        uint32_t eh_frame, count;
    } *header = question->module->eh_frame_hdr;
    if (token_in(pc) || !header || memcmp(header->encodings, encodings, sizeof encodings) != 0)
        return -UNW_ENOINFO;
    unw_dyn_info_t table = {
        .start_ip = question->module->start,
        .end_ip = question->module->end,
        .format = UNW_INFO_FORMAT_REMOTE_TABLE,
        .u.rti = {.segbase = (uintptr_t)header,
                  .table_data = (uintptr_t)(header + 1),
                  .table_len = header->count},
    };
    int error = libunwind.search(space, pc, &table, info, need_rules, argument);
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
    libunwind.get(cursor, number, &value);
    return recipe_in(question, value);
}

static void ask(void *argument)
{
    struct question *question = argument;
    struct recipe recipes[MAX_TOKENS];
    unw_cursor_t cursor;
    question->recipes = recipes;
    *question->rule = (struct frame_rule){.pc.base = REG_UNKNOWN};
    if (libunwind.init(&cursor, libunwind.space, question) == 0 && libunwind.step(&cursor) > 0 &&
        question->described)
        *question->rule = (struct frame_rule){
            .stack = answer(question, &cursor, register_numbers[REG_STACK]),
            .frame = answer(question, &cursor, register_numbers[REG_FRAME]),
            .pc = answer(question, &cursor, UNW_REG_IP),
        };
    question->recipes = NULL;
}

bool unwind_learn(const struct module_view *module, uintptr_t pc, struct frame_rule *rule)
{
    struct question question = {.module = module, .pc = pc, .rule = rule};
    return load_acquire(&libunwind.space) && serial_run(&serial, ask, &question);
}

/* libunwind opens a pipe when it starts, though only its own accessors use it. Find out which
 * descriptors that will take, so as to close them again. */
static void start_without_pipe(unw_addr_space_t space)
{
    int fds[2] = {0};
    bool known = KERNEL(pipe2, fds, O_CLOEXEC) == 0;
    for (int i = 0; known && i < 2; i++)
        KERNEL(close, fds[i]);

    struct recipe recipes[MAX_TOKENS];
    unw_cursor_t cursor;
    libunwind.init(&cursor, space, &(struct question){.recipes = recipes});

    struct stat ends[2] = {0};
    for (int i = 0; known && i < 2; i++)
        known = KERNEL(fstat, fds[i], &ends[i]) == 0 && S_ISFIFO(ends[i].st_mode) &&
                KERNEL(fcntl, fds[i], F_GETFL) & O_NONBLOCK;
    for (int i = 0; known && ends[0].st_ino == ends[1].st_ino && i < 2; i++)
        KERNEL(close, fds[i]);
}

const char *unwind_load(void)
{
    static unw_accessors_t accessors = {
        .find_proc_info = find_procedure,
        .put_unwind_info = put_procedure,
        .get_dyn_info_list_addr = no_generated_code,
        .access_mem = access_memory,
        .access_reg = access_register,
    };
    /* Local, because its _Unwind_ functions would replace those that exceptions use. */
    void *library = dlopen(LIBRARY, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return dlerror();
    __typeof__(unw_create_addr_space) *create = FIND(library, unw_create_addr_space);
    __typeof__(unw_set_caching_policy) *set_caching = FIND(library, unw_set_caching_policy);
    libunwind.init = FIND(library, unw_init_remote);
    libunwind.step = FIND(library, unw_step);
    libunwind.get = FIND(library, unw_get_reg);
    libunwind.search = FIND(library, UNW_OBJ(dwarf_search_unwind_table));
    if (!create || !set_caching || !libunwind.init || !libunwind.step || !libunwind.get ||
        !libunwind.search)
        return LIBRARY " lacks a function";
    unw_addr_space_t space = create(&accessors, 0);
    if (!space)
        return "no memory";
    start_without_pipe(space);
    set_caching(space, UNW_CACHE_NONE);
    store_release(&libunwind.space, space);
    return NULL;
}
