#include "shim/cli/symbols/symbols.h"

#include "shim/cli/model/detail.h"
#include "shim/cli/support/message.h"
#include "shim/cli/symbols/debug.h"
#include "shim/cli/symbols/demangle.h"
#include "shim/cli/symbols/ranges.h"
#include "shim/cli/symbols/variables.h"
#include "shim/cli/symbols/wrappers.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SYSTEM_FOLDER "/usr/lib/debug"

static char *extra_folder;
static char *search_path; /* in libdw's notation; NULL for its default */

bool symbols_search_in(const char *folder)
{
    /* libdw looks for build ids only under absolute paths. */
    char *absolute = realpath(folder, NULL);
    if (!absolute || strchr(absolute, ':')) {
        say("%s: %s", folder,
            absolute ? "a folder of debug files cannot have ':' in its path" : strerror(errno));
        free(absolute);
        return false;
    }
    free(extra_folder);
    free(search_path);
    extra_folder = absolute;
    search_path = formatted(":.debug:%s:" SYSTEM_FOLDER, absolute);
    return true;
}

struct image {
    Dwfl_Module *elf;
    struct ranges functions, variables; /* to indexes into the symbol table */
    struct debug *debug;
};

static bool has_build_id(Dwfl_Module *elf, const char *expected)
{
    const unsigned char *bits;
    GElf_Addr where;
    int size = dwfl_module_build_id(elf, &bits, &where);
    if (size <= 0 || strlen(expected) != 2 * (size_t)size)
        return false;
    for (int i = 0; i < size; i++) {
        char digits[3];
        snprintf(digits, sizeof digits, "%02x", bits[i]);
        if (strncasecmp(digits, expected + 2 * i, 2) != 0)
            return false;
    }
    return true;
}

/* Returns why the module cannot be used, or NULL. */
static const char *load(Dwfl *session, const char *path, const char *build_id, Dwfl_Module **elf)
{
    /* The path comes from a file that anyone may have written: opening a FIFO would hang. */
    struct stat status;
    if (stat(path, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "not a regular file";
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return strerror(errno);
    *elf = dwfl_report_elf(session, path, path, fd, 0, true);
    dwfl_report_end(session, NULL, NULL);
    if (!*elf) {
        close(fd);
        return "not an ELF file";
    }
    if (build_id && !has_build_id(*elf, build_id))
        return "rebuilt since the run (its build id differs)";
    return NULL;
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

static void take_answer(struct address *address, const struct variable_query *query)
{
    char *name = demangle(query->symbol);
    if (name && address->offset != query->symbol_start) {
        char *object = name;
        name = formatted("%s+0x%" PRIx64, object, address->offset - query->symbol_start);
        free(object);
    }
    struct address names = {.variable = query->answer};
    address_add_source(&names, name, NULL, 0, false);
    detail_offer(address, &names);
    free(name);
}

static void name_variables(const struct image *image, void *const *addresses, size_t count)
{
    struct variable_query *queries = allocate(count + 1, sizeof *queries);
    for (size_t i = 0; i < count; i++)
        queries[i] = query_for(image, ((const struct address *)addresses[i])->offset);
    variables_find(image->elf, queries, count);
    for (size_t i = 0; i < count; i++)
        take_answer(addresses[i], &queries[i]);
    free(queries);
}

static void name_frame(const struct image *image, struct address *address)
{
    const struct range *range = ranges_find(&image->functions, address->offset - 1);
    GElf_Sym symbol;
    struct address names = {.offset = address->offset};
    debug_describe(image->debug, &names, symbol_name(image, range, &symbol));
    detail_offer(address, &names);
}

static int frames_then_variables(const void *left, const void *right)
{
    const struct address *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(a->kind, b->kind) ?: ascending(a->offset, b->offset);
}

static void name_wanted(struct image *image, const struct vector *wanted)
{
    index_symbols(image);
    image->debug = debug_open(image->elf);
    size_t i = 0;
    for (; i < wanted->count && ((struct address *)wanted->items[i])->kind == RETURN_ADDRESS; i++)
        name_frame(image, wanted->items[i]);
    name_variables(image, wanted->items + i, wanted->count - i);
    debug_close(image->debug);
    ranges_clear(&image->functions);
    ranges_clear(&image->variables);
}

/* A session for each file: all are at address 0, and only one is open at a time. Returns why `path`
 * cannot name the module's addresses, or NULL. */
static const char *resolve_from(const char *path, const struct module *module)
{
    static const Dwfl_Callbacks callbacks = {
        .find_debuginfo = dwfl_standard_find_debuginfo,
        .debuginfo_path = &search_path,
        .section_address = dwfl_offline_section_address,
    };
    Dwfl *session = must(dwfl_begin(&callbacks));
    struct image image = {0};
    const char *problem = load(session, path, module->build_id, &image.elf);
    if (!problem)
        name_wanted(&image, &module->wanted);
    dwfl_end(session);
    return problem;
}

/* The debug file of the build that ran is enough, even if the module itself has been replaced. */
static bool resolve_from_debug_file(const char *folder, const struct module *module)
{
    const char *id = module->build_id;
    if (!folder || !id || strlen(id) <= 2 || id[strspn(id, "0123456789abcdef")] != '\0')
        return false;
    char *path = formatted("%s/.build-id/%.2s/%s.debug", folder, id, id + 2);
    bool resolved = !resolve_from(path, module);
    free(path);
    return resolved;
}

/* Returns whether it had no saved names either. */
static bool leave_unnamed(struct address *address)
{
    if (address->sources.count > 0)
        return false;
    address_add_source(address, NULL, NULL, 0, false);
    return true;
}

static void resolve_module(struct module *module)
{
    vector_sort(&module->wanted, frames_then_variables);
    const char *problem = resolve_from(module->path, module);
    if (problem && !resolve_from_debug_file(extra_folder, module) &&
        !resolve_from_debug_file(SYSTEM_FOLDER, module)) {
        bool lost = false;
        for (size_t i = 0; i < module->wanted.count; i++)
            lost |= leave_unnamed(module->wanted.items[i]);
        if (lost && !module->unreadable)
            say("%s: %s; showing offsets instead of names", module->path, problem);
        module->unreadable |= lost;
    }
    vector_clear(&module->wanted, NULL);
}

/* A debug file that was not at hand then may know more than the saved names. But only a build id
 * can show that a file is still the one that ran. */
static void want(struct address *address)
{
    if (!address || address->resolved)
        return;
    address->resolved = true;
    if (!address->module)
        leave_unnamed(address);
    else if (!address->saved ||
             (address->module->build_id && detail_of(address) < DEBUG_INFORMATION))
        vector_push(&address->module->wanted, address);
}

static void want_frames(const struct vector *stacks, size_t most)
{
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        for (size_t depth = 0; depth < stack->frames.count && depth < most; depth++)
            want(stack->frames.items[depth]);
    }
}

static void resolve_wanted(const struct report *report)
{
    /* Or libdw would send build ids to those servers, and wait for them. */
    unsetenv("DEBUGINFOD_URLS");

    for (size_t i = 0; i < report->modules.count; i++) {
        struct module *module = report->modules.items[i];
        if (module->wanted.count > 0)
            resolve_module(module);
    }
}

void symbols_resolve(struct report *report, size_t limit)
{
    if (limit == 0)
        return;
    for (size_t i = 0; i < report->mutexes.count && i < limit; i++) {
        const struct mutex *mutex = report->mutexes.items[i];
        want(mutex->variable);
        want(mutex->held_at);
        want_frames(&mutex->waiters, SIZE_MAX);
        want_frames(&mutex->holders, SIZE_MAX);
    }
    want_frames(&report->cited, SIZE_MAX);
    for (size_t i = 0; i < report->rows.count; i++) {
        const struct mutex *mutex = report->rows.items[i];
        want_frames(&mutex->waiters, WRAPPER_DEPTH);
        want_frames(&mutex->holders, WRAPPER_DEPTH);
    }
    resolve_wanted(report);
    wrappers_mark(report);
}

void symbols_resolve_all(struct report *report)
{
    for (size_t i = 0; i < report->addresses.count; i++)
        want(report->addresses.items[i]);
    resolve_wanted(report);
}
