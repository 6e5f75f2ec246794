#include "shim/cli/symbols/types.h"

#include "shim/cli/symbols/scopes.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

static bool referred(Dwarf_Die *entry, unsigned reference, Dwarf_Die *result)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr_integrate(entry, reference, &attribute), result);
}

static bool number_of(Dwarf_Die *entry, unsigned name, Dwarf_Word *number)
{
    Dwarf_Attribute attribute;
    return dwarf_formudata(dwarf_attr(entry, name, &attribute), number) == 0;
}

bool type_is_named(Dwarf_Die *entry, const char *name)
{
    const char *own = dwarf_diename(entry);
    return own && strcmp(own, name) == 0;
}

bool type_is_class(Dwarf_Die *type)
{
    int tag = dwarf_tag(type);
    return tag == DW_TAG_structure_type || tag == DW_TAG_class_type || tag == DW_TAG_union_type;
}

static bool defines(Dwarf_Die *entry, const char *name, const char *qualified)
{
    if (!type_is_class(entry) || dwarf_hasattr(entry, DW_AT_declaration) ||
        !type_is_named(entry, name))
        return false;
    char *own = scopes_qualify(entry);
    bool same = own && strcmp(own, qualified) == 0;
    free(own);
    return same;
}

/* Enters only the scopes that `qualified` mentions. */
static bool find_below(Dwarf_Die *scope, const char *name, const char *qualified, int depth,
                       Dwarf_Die *result)
{
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); !end; end = dwarf_siblingof(&child, &child)) {
        if (defines(&child, name, qualified)) {
            *result = child;
            return true;
        }
        if ((dwarf_tag(&child) == DW_TAG_namespace || type_is_class(&child)) && depth < DEPTH_MAX &&
            strstr(qualified, dwarf_diename(&child) ?: "") &&
            find_below(&child, name, qualified, depth + 1, result))
            return true;
    }
    return false;
}

static bool find_definition(Dwarf *dwarf, const char *name, const char *qualified,
                            Dwarf_Die *result)
{
    Dwarf_Die unit, split;
    uint8_t kind;
    for (Dwarf_CU *at = NULL; dwarf_get_units(dwarf, at, &at, NULL, &kind, &unit, &split) == 0;)
        if (find_below(kind == DW_UT_skeleton && split.addr ? &split : &unit, name, qualified, 0,
                       result))
            return true;
    return false;
}

/* Compilers describe a C++ class only in the unit that has its vtable or its constructor. */
static void complete(struct types *types, Dwarf_Die *type)
{
    char *qualified = scopes_qualify(type);
    if (!qualified)
        return;
    void **slot = map_slot(&types->definitions, qualified, strlen(qualified));
    if (!*slot) {
        Dwarf_Die *found = *slot = allocate(1, sizeof *found);
        vector_push(&types->found, found);
        Dwarf *shared = dwarf_getalt(types->dwarf); /* dwz moves types there */
        *found = *type;
        if (!find_definition(types->dwarf, dwarf_diename(type), qualified, found) && shared)
            find_definition(shared, dwarf_diename(type), qualified, found);
    }
    *type = *(Dwarf_Die *)*slot;
    free(qualified);
}

bool type_is_lock(Dwarf_Die *type)
{
    static const char *const names[] = {"pthread_mutex_t", "pthread_rwlock_t", "pthread_spinlock_t",
                                        "sem_t", "mtx_t"};
    for (size_t i = 0; i < LENGTH(names); i++)
        if (type_is_named(type, names[i]))
            return true;
    return false;
}

static bool is_alias(Dwarf_Die *type)
{
    int tag = dwarf_tag(type);
    return tag == DW_TAG_typedef || tag == DW_TAG_const_type || tag == DW_TAG_volatile_type ||
           tag == DW_TAG_atomic_type;
}

bool type_of(struct types *types, Dwarf_Die *entry, Dwarf_Die *type)
{
    bool known = referred(entry, DW_AT_type, type);
    for (int depth = 0; known && is_alias(type) && !type_is_lock(type); depth++)
        known = depth < DEPTH_MAX && referred(type, DW_AT_type, type);
    if (known && type_is_class(type) && !referred(type, DW_AT_signature, type) &&
        dwarf_hasattr(type, DW_AT_declaration))
        complete(types, type);
    return known;
}

size_t type_lengths(Dwarf_Die *array, Dwarf_Word *lengths)
{
    size_t count = 0;
    Dwarf_Die range;
    for (int end = dwarf_child(array, &range); !end && count < DIMENSIONS_MAX;
         end = dwarf_siblingof(&range, &range), count++)
        if (!number_of(&range, DW_AT_count, &lengths[count]))
            lengths[count] =
                number_of(&range, DW_AT_upper_bound, &lengths[count]) ? lengths[count] + 1 : 0;
    return count;
}

/* libdw's own look-up gives up on an array of a class that the unit only declares. */
uint64_t type_size(struct types *types, Dwarf_Die type)
{
    Dwarf_Word elements = 1, size, lengths[DIMENSIONS_MAX];
    for (int depth = 0; dwarf_tag(&type) == DW_TAG_array_type; depth++) {
        for (size_t i = type_lengths(&type, lengths); i-- > 0;)
            elements *= lengths[i];
        if (depth == DEPTH_MAX || !type_of(types, &type, &type))
            return 0;
    }
    return dwarf_aggregate_size(&type, &size) == 0 ? elements * size : 0;
}

void types_clear(struct types *types)
{
    map_clear(&types->definitions);
    vector_clear(&types->found, free);
}
