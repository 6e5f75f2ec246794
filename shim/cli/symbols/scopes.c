#include "shim/cli/symbols/scopes.h"

#include "shim/cli/support/memory.h"

#include <dwarf.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Damaged DWARF may have a cycle of references. */
enum { REFERENCES_MAX = 16 };

static bool follow(Dwarf_Die *entry, unsigned reference)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr(entry, reference, &attribute), entry);
}

/* Only an entry's declaration is nested inside its scope. Its definition may be elsewhere. */
static Dwarf_Die declaration_of(Dwarf_Die entry)
{
    for (int i = 0; i < REFERENCES_MAX; i++)
        if (!follow(&entry, DW_AT_abstract_origin) && !follow(&entry, DW_AT_specification))
            break;
    return entry;
}

/* Moves `scope` to its child that is or contains `entry`, and returns false once it is `entry`.
 * Entries are stored in depth-first order, so their addresses identify that child.
 * dwarf_getscopes_die would search every child. */
static bool step_towards(Dwarf_Die *scope, Dwarf_Die *entry)
{
    if (dwarf_child(scope, scope) != 0)
        return false;
    for (Dwarf_Die next; dwarf_siblingof(scope, &next) == 0 && next.addr <= entry->addr;)
        *scope = next;
    return scope->addr < entry->addr;
}

/* Frees `outer`, which may be NULL. */
static char *nest(char *outer, const char *name)
{
    if (!name)
        return outer;
    char *nested = outer ? formatted("%s::%s", outer, name) : copy_string(name);
    free(outer);
    return nested;
}

/* Frees `outer`. A lambda is the call operator of a class without a name. */
static char *nest_member(char *outer, const char *name, bool in_unnamed_class)
{
    if (in_unnamed_class && name && strncmp(name, "operator()", strlen("operator()")) == 0)
        outer = nest(outer, "{lambda}");
    return nest(outer, name);
}

static char *qualify(Dwarf_Die entry, int references)
{
    entry = declaration_of(entry);
    const char *name = dwarf_diename(&entry);
    Dwarf_Die scope;
    if (!name || !dwarf_diecu(&entry, &scope, NULL, NULL))
        return NULL;
    char *outer = NULL;
    bool is_unnamed = false;
    while (step_towards(&scope, &entry)) {
        if (declaration_of(scope).addr == scope.addr || references == REFERENCES_MAX) {
            outer = nest_member(outer, dwarf_diename(&scope), is_unnamed);
        } else {
            free(outer);
            outer = qualify(scope, references + 1);
        }
        is_unnamed = !dwarf_diename(&scope) && dwarf_tag(&scope) != DW_TAG_namespace;
    }
    return nest_member(outer, name, is_unnamed);
}

char *scopes_qualify(Dwarf_Die *entry)
{
    return qualify(*entry, 0);
}

const char *scopes_linkage_name(Dwarf_Die *entry)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(
        dwarf_attr_integrate(entry, DW_AT_linkage_name, &attribute)
            ?: dwarf_attr_integrate(entry, DW_AT_MIPS_linkage_name, &attribute));
}
