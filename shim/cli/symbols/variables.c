/* DWARF has no index from a data address to its variable, so this walks the units until every query
 * has its answer. */
#include "shim/cli/symbols/variables.h"

#include "shim/cli/symbols/demangle.h"
#include "shim/cli/symbols/members.h"
#include "shim/cli/symbols/scopes.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

struct walk {
    struct types types;
    Dwarf_Addr bias;
    struct variable_query *queries;
    size_t count, unanswered;
    struct map symbols; /* from a name to the first query with that symbol */
};

static bool address_of(Dwarf_Die *variable, Dwarf_Addr *address)
{
    Dwarf_Attribute location, indexed;
    Dwarf_Op *steps;
    size_t count;
    if (!dwarf_attr(variable, DW_AT_location, &location) ||
        dwarf_getlocation(&location, &steps, &count) != 0 || count == 0)
        return false;
    *address = steps->number;
    bool is_indexed = steps->atom == DW_OP_addrx || steps->atom == DW_OP_GNU_addr_index;
    if (is_indexed ? dwarf_getlocation_attr(&location, steps, &indexed) != 0 ||
                         dwarf_formaddr(&indexed, address) != 0
                   : steps->atom != DW_OP_addr)
        return false;
    /* The linker leaves a discarded variable at address 0. When clang merges variables, it adds an
     * offset to their shared address. */
    if (*address == 0 || count > 2 || (count == 2 && steps[1].atom != DW_OP_plus_uconst))
        return false;
    *address += count == 2 ? steps[1].number : 0;
    return true;
}

static void erase(char *text, const char *from, const char *through)
{
    for (char *start, *end; (start = strstr(text, from)) && (end = strstr(start, through));)
        memmove(start, end + strlen(through), strlen(end + strlen(through)) + 1);
}

/* A C++ symbol tells overloads apart, which their entries' names do not. */
static char *name_of(Dwarf_Die *variable, const char *symbol)
{
    const char *linkage = scopes_linkage_name(variable) ?: symbol;
    char *name = is_mangled(linkage) ? demangle(linkage) : scopes_qualify(variable);
    if (name) {
        erase(name, "(anonymous namespace)::", "::");
        erase(name, "[abi:", "]");
    }
    return name;
}

static void answer(struct walk *walk, struct variable_query *query, Dwarf_Die *variable,
                   uint64_t start)
{
    char *name = name_of(variable, query->symbol_start == start ? query->symbol : NULL);
    struct path path = members_path(&walk->types, variable, query->address - start);
    /* A declaration's type may be incomplete, so it counts only if it leads to a lock. An anonymous
     * union is named by its member alone. */
    if ((path.reaches_lock || !dwarf_hasattr(variable, DW_AT_declaration)) &&
        (name || path.text[0] == '.')) {
        query->answer = name ? formatted("%s%s", name, path.text) : copy_string(path.text + 1);
        walk->unanswered--;
    }
    free(name);
    free(path.text);
}

static size_t first_from(const struct walk *walk, uint64_t address)
{
    size_t low = 0, high = walk->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (walk->queries[middle].address < address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Whether the variable at `start` contains the query's address. The symbol decides if it can,
 * because finding a type's size may need a search of every unit. */
static bool covers(struct walk *walk, Dwarf_Die *variable, uint64_t start,
                   const struct variable_query *query)
{
    Dwarf_Die type;
    if (query->symbol && query->symbol_start >= start)
        return query->symbol_start == start;
    return type_of(&walk->types, variable, &type) &&
           query->address - start < type_size(&walk->types, type);
}

static void answer_queries(struct walk *walk, Dwarf_Die *variable, uint64_t start)
{
    for (size_t i = first_from(walk, start);
         i < walk->count && covers(walk, variable, start, &walk->queries[i]); i++)
        if (!walk->queries[i].answer)
            answer(walk, &walk->queries[i], variable, start);
}

/* The loader copies a library's variable into a program that uses it, and the program's DWARF has
 * only the declaration. */
static void answer_from_declaration(struct walk *walk, Dwarf_Die *variable)
{
    const char *name = scopes_linkage_name(variable) ?: dwarf_diename(variable);
    struct variable_query *query = name ? *map_slot(&walk->symbols, name, strlen(name)) : NULL;
    if (query && dwarf_hasattr(variable, DW_AT_external))
        answer_queries(walk, variable, query->symbol_start);
}

static void visit_variable(struct walk *walk, Dwarf_Die *variable)
{
    Dwarf_Addr address;
    if (!dwarf_hasattr_integrate(variable, DW_AT_type)) /* as under -g1 */
        return;
    if (address_of(variable, &address))
        answer_queries(walk, variable, address + walk->bias);
    else if (dwarf_hasattr(variable, DW_AT_declaration))
        answer_from_declaration(walk, variable);
}

/* Classes are entered only inside functions, because only a local class, such as a lambda, contains
 * its functions' bodies. */
static void visit_scope(struct walk *walk, Dwarf_Die *scope, bool is_local, int depth)
{
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end && walk->unanswered && depth < DEPTH_MAX;
         end = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child);
        if (tag == DW_TAG_variable)
            visit_variable(walk, &child);
        else if (tag == DW_TAG_namespace)
            visit_scope(walk, &child, is_local, depth + 1);
        else if (tag == DW_TAG_subprogram || tag == DW_TAG_lexical_block ||
                 (is_local && type_is_class(&child)))
            visit_scope(walk, &child, true, depth + 1);
    }
}

void variables_find(Dwfl_Module *module, struct variable_query *queries, size_t count)
{
    struct walk walk = {.queries = queries, .count = count, .unanswered = count};
    walk.types.dwarf = dwfl_module_getdwarf(module, &walk.bias);
    for (size_t i = count; i-- > 0;)
        if (queries[i].symbol && queries[i].is_global)
            *map_slot(&walk.symbols, queries[i].symbol, strcspn(queries[i].symbol, "@")) =
                &queries[i];
    Dwarf_Die unit, split;
    uint8_t kind;
    for (Dwarf_CU *at = NULL; walk.unanswered && dwarf_get_units(walk.types.dwarf, at, &at, NULL,
                                                                 &kind, &unit, &split) == 0;)
        visit_scope(&walk, kind == DW_UT_skeleton && split.addr ? &split : &unit, false, 0);
    map_clear(&walk.symbols);
    types_clear(&walk.types);
}
