#include "shim/cli/symbols/symbols.h"

#include "shim/cli/model/detail.h"
#include "shim/cli/support/message.h"
#include "shim/cli/symbols/debug.h"
#include "shim/cli/symbols/demangle.h"
#include "shim/cli/symbols/mapped_files.h"
#include "shim/cli/symbols/module_file.h"
#include "shim/cli/symbols/ranges.h"
#include "shim/cli/symbols/variables.h"

#include <elfutils/version.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct image {
    Dwfl_Module *elf;
    struct ranges functions, variables; /* to indexes into the symbol table */
    struct debug *debug;
};

bool symbols_search_in(const char *folder)
{
    return module_files_search_in(folder);
}

static void index_symbols(struct image *image)
{
    int count = dwfl_module_getsymtab(image->elf);
    for (int i = 1; i < count; i++) {
        GElf_Sym symbol;
        GElf_Addr start;
        GElf_Word section;
        if (!dwfl_module_getsym_info(image->elf, i, &symbol, &start, &section, NULL, NULL) ||
            section == SHN_UNDEF)
            continue;
        if (GELF_ST_TYPE(symbol.st_info) == STT_FUNC)
            ranges_add(&image->functions, start, symbol.st_size, i);
        else if (GELF_ST_TYPE(symbol.st_info) == STT_OBJECT)
            ranges_add(&image->variables, start, symbol.st_size, i);
    }
    ranges_sort(&image->functions);
    ranges_sort(&image->variables);
}

/* `range` may be NULL. */
static const char *symbol_name(const struct image *image, const struct range *range,
                               GElf_Sym *symbol)
{
    GElf_Addr start;
    if (!range)
        return NULL;
    return dwfl_module_getsym_info(image->elf, (int)range->value, symbol, &start, NULL, NULL, NULL);
}

static struct variable_query query_for(const struct image *image, uint64_t address)
{
    const struct range *range = ranges_find(&image->variables, address);
    GElf_Sym symbol;
    const char *name = symbol_name(image, range, &symbol);
    if (!name)
        return (struct variable_query){.address = address};
    return (struct variable_query){.address = address,
                                   .symbol = name,
                                   .symbol_start = range->start,
                                   .is_global = GELF_ST_BIND(symbol.st_info) != STB_LOCAL};
}

/* Returns the source file of the `static` variable at `address`, or NULL. A symbol table lists each
 * file's local symbols after the file's name. Hidden symbols are local too, but may be listed
 * anywhere. */
static const char *source_file_of(const struct image *image, uint64_t address)
{
    const struct range *range = ranges_find(&image->variables, address);
    GElf_Sym symbol;
    if (!symbol_name(image, range, &symbol) || GELF_ST_BIND(symbol.st_info) != STB_LOCAL ||
        GELF_ST_VISIBILITY(symbol.st_other) != STV_DEFAULT)
        return NULL;
    for (struct range earlier = *range; --earlier.value > 0;) {
        const char *name = symbol_name(image, &earlier, &symbol);
        if (name && GELF_ST_TYPE(symbol.st_info) == STT_FILE)
            return *name && *name != '<' ? name : NULL; /* gcc's LTO writes <artificial> */
    }
    return NULL;
}

static void take_answer(const struct image *image, struct address *address,
                        const struct variable_query *query)
{
    char *name = demangle(query->symbol);
    if (name && address->offset != query->symbol_start) {
        char *object = name;
        name = formatted("%s+0x%" PRIx64, object, address->offset - query->symbol_start);
        free(object);
    }
    struct address names = {.kind = DATA_ADDRESS, .variable = query->answer};
    address_add_source(&names, name, source_file_of(image, address->offset), 0, false);
    detail_keep_better(address, &names);
    free(name);
}

static void name_variables(const struct image *image, void *const *addresses, size_t count)
{
    struct variable_query *queries = allocate(count + 1, sizeof *queries);
    for (size_t i = 0; i < count; i++)
        queries[i] = query_for(image, ((const struct address *)addresses[i])->offset);
    variables_find(image->elf, queries, count);
    for (size_t i = 0; i < count; i++)
        take_answer(image, addresses[i], &queries[i]);
    free(queries);
}

static void name_frame(const struct image *image, struct address *address)
{
    const struct range *range = ranges_find(&image->functions, address->offset - 1);
    GElf_Sym symbol;
    struct address names = {.offset = address->offset};
    debug_describe(image->debug, &names, symbol_name(image, range, &symbol));
    detail_keep_better(address, &names);
}

static int frames_then_variables(const void *left, const void *right)
{
    const struct address *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(a->kind, b->kind) ?: ascending(a->offset, b->offset);
}

static void warn_of_split_file(struct module *module, const char *missing)
{
    if (missing && !module->lacks_split_file)
        say("%s: cannot read its split debug information (%s%s); showing functions without lines",
            module->path, missing,
            _ELFUTILS_PREREQ(0, 191) ? ", or a .dwp file" : "; a .dwp file needs elfutils 0.191");
    module->lacks_split_file |= missing != NULL;
}

static void name_wanted(struct image *image, struct module *module)
{
    const struct vector *wanted = &module->wanted;
    index_symbols(image);
    image->debug = debug_open(image->elf);
    size_t i = 0;
    for (; i < wanted->count && ((struct address *)wanted->items[i])->kind == RETURN_ADDRESS; i++)
        name_frame(image, wanted->items[i]);
    name_variables(image, wanted->items + i, wanted->count - i);
    warn_of_split_file(module, debug_missing_split_file(image->debug));
    Dwarf_Addr bias;
    module->lacks_debug = !dwfl_module_getdwarf(image->elf, &bias);
    debug_close(image->debug);
    ranges_clear(&image->functions);
    ranges_clear(&image->variables);
}

/* Gives the address an empty source, and returns true, unless it has saved names. */
static bool leave_unnamed(struct address *address)
{
    if (address->sources.count > 0)
        return false;
    address_add_source(address, NULL, NULL, 0, false);
    return true;
}

static void hold_files_of_users(const struct report *report, const struct module *module)
{
    for (size_t i = 0; i < report->processes.count; i++) {
        const struct process *process = report->processes.items[i];
        for (size_t j = 0; process_is_running(process) && j < process->modules.count; j++)
            if (process->modules.items[j] == module && mapped_files_hold(process->pid))
                return;
    }
}

/* Returns NULL, or why no file can name the module's addresses. Without a build id, the file at the
 * module's path may be a later build, so a file that a process has mapped is tried first. */
static const char *open_module(const struct report *report, const struct module *module,
                               struct module_file *file)
{
    const char *problem = module->build_id ? module_file_open(file, module) : NULL;
    if (module->build_id && !problem)
        return NULL;
    hold_files_of_users(report, module);
    if (module_file_open_mapped(file, module))
        return NULL;
    if (!module->build_id)
        return module_file_open(file, module);
    return module_file_open_debug(file, module) ? NULL : problem;
}

static void resolve_module(const struct report *report, struct module *module)
{
    vector_sort(&module->wanted, frames_then_variables);
    struct module_file file;
    const char *problem = open_module(report, module, &file);
    if (!problem) {
        name_wanted(&(struct image){.elf = file.elf}, module);
        module_file_close(&file);
    } else {
        bool lost = false;
        for (size_t i = 0; i < module->wanted.count; i++)
            lost |= leave_unnamed(module->wanted.items[i]);
        if (lost && !module->unreadable)
            say("%s: %s; showing offsets instead of names", module->path, problem);
        module->unreadable |= lost;
    }
    vector_clear(&module->wanted, NULL);
}

/* Queues the address for its module. An address with saved names is queued too if those lack debug
 * information, which may have been installed since. That needs a build id, to prove that the file
 * is the one that ran. */
static void enqueue(struct address *address)
{
    if (address->resolved)
        return;
    address->resolved = true;
    if (!address->module)
        leave_unnamed(address);
    else if (!address->saved ||
             (address->module->build_id && detail_of(address) < DEBUG_INFORMATION))
        vector_push(&address->module->wanted, address);
}

void symbols_resolve(struct report *report, const struct vector *addresses)
{
    for (size_t i = 0; i < addresses->count; i++)
        enqueue(addresses->items[i]);
    for (size_t i = 0; i < report->modules.count; i++) {
        struct module *module = report->modules.items[i];
        if (module->wanted.count > 0)
            resolve_module(report, module);
    }
}
