#include "shim/cli/symbols/debug.h"

#include "shim/cli/model/names.h"
#include "shim/cli/symbols/demangle.h"
#include "shim/cli/symbols/line_table.h"
#include "shim/cli/symbols/ranges.h"
#include "shim/cli/symbols/scopes.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

struct unit {
    Dwarf_Die die; /* in the module's own DWARF, which has the line table */
    /* The rest is filled on first need. */
    bool indexed, lacks_split_file;
    Dwarf *entries;          /* the DWARF with its entries: the .dwo file for a split unit */
    struct ranges functions; /* to the offsets of their entries */
    struct ranges lines;
};

struct debug {
    Dwarf *dwarf;
    Dwarf_Addr bias;
    struct vector units;
    struct ranges code; /* to indexes into `units` */
    const char *missing_split_file;
};

struct position {
    const char *file;
    unsigned line;
};

static void add_ranges(struct ranges *ranges, Dwarf_Die *die, uint64_t value)
{
    Dwarf_Addr base, start, end;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(die, at, &base, &start, &end)) > 0;)
        ranges_add(ranges, start, end - start, value);
}

/* Asks the units for their ranges, because libdw relies on .debug_aranges, which clang omits. */
struct debug *debug_open(Dwfl_Module *module)
{
    struct debug *debug = allocate(1, sizeof *debug);
    debug->dwarf = dwfl_module_getdwarf(module, &debug->bias);
    Dwarf_CU *cursor = NULL;
    Dwarf_Die die;
    while (debug->dwarf &&
           dwarf_get_units(debug->dwarf, cursor, &cursor, NULL, NULL, &die, NULL) == 0) {
        struct unit *unit = allocate(1, sizeof *unit);
        unit->die = die;
        add_ranges(&debug->code, &die, debug->units.count);
        vector_push(&debug->units, unit);
    }
    ranges_sort(&debug->code);
    return debug;
}

static int index_function(Dwarf_Die *function, void *ranges)
{
    add_ranges(ranges, function, dwarf_dieoffset(function));
    return DWARF_CB_OK;
}

static const char *split_file_name(Dwarf_Die *skeleton)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr(skeleton, DW_AT_dwo_name, &attribute)
                                ?: dwarf_attr(skeleton, DW_AT_GNU_dwo_name, &attribute));
}

static void index_unit(struct debug *debug, struct unit *unit)
{
    unit->indexed = true;
    Dwarf_Die root = unit->die;
    const char *split_file = split_file_name(&unit->die);
    if (split_file &&
        (dwarf_cu_info(unit->die.cu, NULL, NULL, NULL, &root, NULL, NULL, NULL) != 0 ||
         !root.addr)) {
        unit->lacks_split_file = true;
        debug->missing_split_file = debug->missing_split_file ?: split_file;
        return;
    }
    unit->entries = dwarf_cu_getdwarf(root.cu);
    dwarf_getfuncs(&root, index_function, &unit->functions, 0);
    ranges_sort(&unit->functions);
    line_table_read(&unit->die, &unit->lines);
}

/* Returns the unit that covers `pc`, or NULL. A split unit without its .dwo file also gives NULL,
 * because it cannot tell a function's own lines from inlined ones. */
static struct unit *unit_at(struct debug *debug, Dwarf_Addr pc)
{
    const struct range *range = ranges_find(&debug->code, pc);
    struct unit *unit = range ? debug->units.items[range->value] : NULL;
    if (unit && !unit->indexed)
        index_unit(debug, unit);
    return unit && !unit->lacks_split_file ? unit : NULL;
}

static bool find_function(const struct unit *unit, Dwarf_Addr pc, Dwarf_Die *result)
{
    const struct range *range = ranges_find(&unit->functions, pc);
    return range && dwarf_offdie(unit->entries, range->value, result);
}

/* Moves `scope` to its child that covers `pc`. */
static bool descend(Dwarf_Die *scope, Dwarf_Addr pc)
{
    for (int end = dwarf_child(scope, scope); !end; end = dwarf_siblingof(scope, scope))
        if (dwarf_haspc(scope, pc) > 0)
            return true;
    return false;
}

/* Fills `calls` with the function at `pc` and then those inlined there, outermost first. */
static size_t find_calls(const struct unit *unit, Dwarf_Addr pc, Dwarf_Die *calls)
{
    if (!find_function(unit, pc, &calls[0]))
        return 0;
    size_t count = 1;
    for (Dwarf_Die scope = calls[0]; count < SOURCES_MAX && descend(&scope, pc);)
        if (dwarf_tag(&scope) == DW_TAG_inlined_subroutine)
            calls[count++] = scope;
    return count;
}

/* NULL unless `symbol` is mangled in a way that the demangler knows. */
static char *demangled(const char *symbol)
{
    char *name = is_mangled(symbol) ? demangle(symbol) : NULL;
    if (!is_mangled(name))
        return name;
    free(name);
    return NULL;
}

/* gcc records only the bare name of a C++ function with internal linkage, so the name comes from
 * its symbol, or else from its scopes. A function with C linkage, as under Rust's `no_mangle`, is
 * shown without scopes. */
static char *function_name(Dwarf_Die *function, const char *symbol)
{
    if (symbol && strcmp(symbol, dwarf_diename(function) ?: "") == 0)
        return demangle(symbol);
    return demangled(scopes_linkage_name(function))
               ?: demangled(symbol) ?: scopes_qualify(function) ?: demangle(symbol);
}

static struct position position_in(struct unit *unit, Dwarf_Word file, Dwarf_Word line)
{
    Dwarf_Files *files;
    if (dwarf_getsrcfiles(&unit->die, &files, NULL) != 0)
        return (struct position){0};
    return (struct position){dwarf_filesrc(files, file, NULL, NULL), line};
}

static struct position position_of(struct unit *unit, Dwarf_Addr pc)
{
    struct line_row row;
    if (!line_table_find(&unit->lines, pc, &row))
        return (struct position){0};
    return position_in(unit, row.file, row.line);
}

static struct position caller_of(struct unit *unit, Dwarf_Die *inlined)
{
    Dwarf_Attribute attribute;
    Dwarf_Word file, line;
    if (dwarf_formudata(dwarf_attr(inlined, DW_AT_call_file, &attribute), &file) != 0 ||
        dwarf_formudata(dwarf_attr(inlined, DW_AT_call_line, &attribute), &line) != 0)
        return (struct position){0};
    return position_in(unit, file, line);
}

/* Frees `name`. */
static void add_source(struct address *frame, char *name, struct position at, bool inlined)
{
    /* Truncating a long name could keep the template arguments and lose the function's name. */
    char *shorter = name && strlen(name) > SOURCE_NAME_MAX ? name_shorten(name) : NULL;
    address_add_source(frame, shorter ?: name, at.file, at.line, inlined);
    free(shorter);
    free(name);
}

void debug_describe(struct debug *debug, struct address *frame, const char *symbol)
{
    Dwarf_Addr pc = frame->offset - 1 - debug->bias;
    struct unit *unit = unit_at(debug, pc);
    if (!unit) {
        add_source(frame, demangle(symbol), (struct position){0}, false);
        return;
    }
    struct position at = position_of(unit, pc);
    Dwarf_Die calls[SOURCES_MAX];
    size_t count = find_calls(unit, pc, calls);
    for (; count > 1; count--) {
        add_source(frame, function_name(&calls[count - 1], NULL), at, true);
        at = caller_of(unit, &calls[count - 1]);
    }
    add_source(frame, count ? function_name(&calls[0], symbol) : demangle(symbol), at, false);
}

const char *debug_missing_split_file(const struct debug *debug)
{
    return debug->missing_split_file;
}

static void free_unit(void *item)
{
    struct unit *unit = item;
    ranges_clear(&unit->functions);
    ranges_clear(&unit->lines);
    free(unit);
}

void debug_close(struct debug *debug)
{
    vector_clear(&debug->units, free_unit);
    ranges_clear(&debug->code);
    free(debug);
}
