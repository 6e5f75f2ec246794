#include "shim/cli/symbols/members.h"

#include "shim/cli/support/strings.h"

#include <dwarf.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Bounds the search, which damaged DWARF could make exponential with a union that contains itself
 * several times. */
enum { STEPS_MAX = 100000 };

enum { VIRTUAL_BASES_MAX = 16 };

struct search {
    struct types *types;
    int depth, steps;
};

static struct path path_in(struct search *search, Dwarf_Die *type, uint64_t offset, bool is_base);

static struct path dead_end(uint64_t offset)
{
    return (struct path){offset ? formatted("+0x%" PRIx64, offset) : copy_string(""), false};
}

/* Frees `step`. */
static struct path prefixed(char *step, struct path rest)
{
    struct path path = {formatted("%s%s", step, rest.text), rest.reaches_lock};
    free(step);
    free(rest.text);
    return path;
}

static struct path path_in_array(struct search *search, Dwarf_Die *array, uint64_t offset)
{
    Dwarf_Die element;
    Dwarf_Word lengths[DIMENSIONS_MAX];
    size_t dimensions = type_lengths(array, lengths);
    uint64_t size = type_of(search->types, array, &element) ? type_size(search->types, element) : 0;
    if (size <= 1)
        return dead_end(offset);
    struct path path = path_in(search, &element, offset % size, false);
    uint64_t index = offset / size;
    while (dimensions-- > 0) {
        uint64_t length = dimensions > 0 && lengths[dimensions] ? lengths[dimensions] : UINT64_MAX;
        path = prefixed(formatted("[%" PRIu64 "]", index % length), path);
        index /= length;
    }
    return path;
}

/* Returns false unless `part` is a member or base class at a fixed offset. */
static bool offset_of(Dwarf_Die *part, Dwarf_Word *offset)
{
    int tag = dwarf_tag(part);
    if ((tag != DW_TAG_member && tag != DW_TAG_inheritance) ||
        dwarf_hasattr(part, DW_AT_declaration) || dwarf_hasattr(part, DW_AT_bit_size))
        return false;
    Dwarf_Attribute attribute;
    *offset = 0;
    if (!dwarf_attr(part, DW_AT_data_member_location, &attribute) ||
        dwarf_formudata(&attribute, offset) == 0)
        return true;
    Dwarf_Op *steps;
    size_t count;
    if (dwarf_getlocation(&attribute, &steps, &count) != 0 || count != 1)
        return false;
    *offset = steps->number; /* as DWARF 2 has it */
    return steps->atom == DW_OP_plus_uconst;
}

/* dwarf_decl_file fails an assertion on a split unit, in elfutils 0.188. */
static const char *file_of(Dwarf_Die *entry)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    Dwarf_Die unit;
    Dwarf_Files *files;
    if (dwarf_formudata(dwarf_attr(entry, DW_AT_decl_file, &attribute), &number) != 0 ||
        !dwarf_diecu(entry, &unit, NULL, NULL) || dwarf_getsrcfiles(&unit, &files, NULL) != 0)
        return "";
    return dwarf_filesrc(files, number, NULL, NULL) ?: "";
}

/* Whether the member is private to a library type such as std::mutex, std::array or std::optional,
 * and so is left out of the path. */
static bool is_library_detail(Dwarf_Die *member, const char *name)
{
    return starts_with(name, "_M_") ||
           (starts_with(name, "__") && strstr(file_of(member), "/c++/")) ||
           strstr(file_of(member), "/boost/thread/");
}

static struct path path_in_part(struct search *search, Dwarf_Die *part, uint64_t offset)
{
    Dwarf_Die type;
    if (!type_of(search->types, part, &type))
        return (struct path){0};
    uint64_t size = type_size(search->types, type);
    if (size && offset >= size)
        return (struct path){0};
    struct path path = path_in(search, &type, offset, dwarf_tag(part) == DW_TAG_inheritance);
    const char *name = dwarf_tag(part) == DW_TAG_member ? dwarf_diename(part) : NULL;
    return name && !is_library_detail(part, name) ? prefixed(formatted(".%s", name), path) : path;
}

/* How many members of the class and its bases have the name that is `length` bytes at `name`. */
static int count_members_named(struct search *search, Dwarf_Die *class, const char *name,
                               size_t length, int depth)
{
    int count = 0;
    Dwarf_Die part, base;
    for (int end = dwarf_child(class, &part); !end; end = dwarf_siblingof(&part, &part)) {
        const char *own = dwarf_diename(&part) ?: "";
        if (dwarf_tag(&part) == DW_TAG_member && strncmp(own, name, length) == 0 && !own[length])
            count++;
        else if (dwarf_tag(&part) == DW_TAG_inheritance && depth < DEPTH_MAX &&
                 search->steps++ < STEPS_MAX && type_of(search->types, &part, &base))
            count += count_members_named(search, &base, name, length, depth + 1);
    }
    return count;
}

/* As in the source, a base is named only where its member's name alone would be ambiguous. */
static void name_base(struct search *search, Dwarf_Die *class, Dwarf_Die *part, struct path *path)
{
    Dwarf_Die base;
    if (dwarf_tag(part) != DW_TAG_inheritance || path->text[0] != '.' ||
        !type_of(search->types, part, &base) || !dwarf_diename(&base))
        return;
    const char *member = path->text + 1;
    size_t length = strcspn(member, ".[+");
    if (count_members_named(search, class, member, length, 0) <=
        count_members_named(search, &base, member, length, 0))
        return;
    char *text = formatted(".%s::%s", dwarf_diename(&base), member);
    free(path->text);
    path->text = text;
}

/* Where the last part at or before `offset` starts. */
static uint64_t nearest_start(Dwarf_Die *class, uint64_t offset)
{
    Dwarf_Word nearest = 0, start;
    Dwarf_Die part;
    for (int end = dwarf_child(class, &part); !end; end = dwarf_siblingof(&part, &part))
        if (offset_of(&part, &start) && start <= offset && start > nearest)
            nearest = start;
    return nearest;
}

/* Members of a union overlap, and so may bases: the first that has a lock there wins. */
static struct path path_in_class(struct search *search, Dwarf_Die *class, uint64_t offset)
{
    struct path best = {0};
    Dwarf_Word nearest = nearest_start(class, offset), start;
    Dwarf_Die part;
    for (int end = dwarf_child(class, &part); !end && !best.reaches_lock;
         end = dwarf_siblingof(&part, &part)) {
        if (!offset_of(&part, &start) || start > offset ||
            (start < nearest && dwarf_tag(&part) == DW_TAG_member))
            continue;
        struct path path = path_in_part(search, &part, offset - start);
        if (!path.text)
            continue;
        name_base(search, class, &part, &path);
        free(best.text);
        best = path;
    }
    return best.text ? best : dead_end(offset);
}

struct bases {
    Dwarf_Die types[VIRTUAL_BASES_MAX];
    size_t count;
};

static void add_once(struct bases *bases, Dwarf_Die *base)
{
    for (size_t i = 0; i < bases->count; i++)
        if (type_is_named(&bases->types[i], dwarf_diename(base) ?: ""))
            return;
    if (bases->count < VIRTUAL_BASES_MAX)
        bases->types[bases->count++] = *base;
}

static void list_virtual_bases(struct search *search, Dwarf_Die *class, int depth,
                               struct bases *bases)
{
    Dwarf_Die part, base;
    for (int end = dwarf_child(class, &part); !end; end = dwarf_siblingof(&part, &part)) {
        if (dwarf_tag(&part) != DW_TAG_inheritance || depth == DEPTH_MAX ||
            search->steps++ >= STEPS_MAX || !type_of(search->types, &part, &base))
            continue;
        /* An empty base takes no room. */
        if (dwarf_hasattr(&part, DW_AT_virtuality) && type_size(search->types, base) > 1)
            add_once(bases, &base);
        list_virtual_bases(search, &base, depth + 1, bases);
    }
}

/* DWARF locates a virtual base only through the running object's vtable. But the Itanium C++ ABI
 * puts virtual bases last, in inheritance graph order, so their offsets are computed back from the
 * object's end. Padding can make that wrong, so the caller uses the result only if it reaches a
 * lock. */
static struct path path_in_virtual_base(struct search *search, Dwarf_Die *class, uint64_t offset)
{
    enum { ALIGNMENT = 8 };
    struct bases bases = {0};
    list_virtual_bases(search, class, 0, &bases);
    uint64_t start = type_size(search->types, *class);
    while (bases.count > 0) {
        Dwarf_Die *base = &bases.types[--bases.count];
        start = (start - type_size(search->types, *base)) / ALIGNMENT * ALIGNMENT;
        if (start <= offset)
            return path_in_class(search, base, offset - start);
    }
    return (struct path){0};
}

static struct path path_in_object(struct search *search, Dwarf_Die *class, uint64_t offset)
{
    struct path path = path_in_class(search, class, offset);
    if (path.reaches_lock)
        return path;
    struct path other = path_in_virtual_base(search, class, offset);
    free(other.reaches_lock ? path.text : other.text);
    return other.reaches_lock ? other : path;
}

static struct path path_in(struct search *search, Dwarf_Die *type, uint64_t offset, bool is_base)
{
    if (type_is_lock(type) && offset == 0)
        return (struct path){copy_string(""), true};
    if (search->depth == DEPTH_MAX || search->steps++ >= STEPS_MAX)
        return dead_end(offset);
    search->depth++;
    struct path path;
    if (dwarf_tag(type) == DW_TAG_array_type)
        path = path_in_array(search, type, offset);
    else if (!type_is_class(type))
        path = dead_end(offset);
    else /* Only the whole object decides where its virtual bases lie. */
        path = is_base ? path_in_class(search, type, offset) : path_in_object(search, type, offset);
    search->depth--;
    return path;
}

struct path members_path(struct types *types, Dwarf_Die *variable, uint64_t offset)
{
    Dwarf_Die type;
    struct search search = {.types = types};
    return type_of(types, variable, &type) ? path_in(&search, &type, offset, false)
                                           : dead_end(offset);
}
