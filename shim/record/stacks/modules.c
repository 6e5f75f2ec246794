#include "shim/record/stacks/modules.h"

#include "locks/platform/atomics.h"
#include "locks/platform/kernel.h"
#include "locks/platform/objects.h"
#include "shim/text.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

enum { PROGRAM = 1, HINT_BITS = 10, NAME_ROOM = 128 * 1024 };

/* A module is immutable once it has been published through `count` or a hint. */
struct module {
    const char *loaded_as, *path;
    uintptr_t size;
    uint16_t id_offset; /* the build id's offset if it is in the first page, or else zero */
    uint8_t id_size, id[sizeof((struct module_entry *)0)->id];
};

static struct table {
    struct serial *serial;
    struct module_view program;
    _Atomic uint32_t count;
    size_t names_used;
    _Atomic uint16_t hints[1 << HINT_BITS]; /* the number last seen at an address, by its hash */
    struct module modules[MAX_MODULES];
    char first_directory[PATH_MAX], names[NAME_ROOM];
} * table;

struct segments {
    const ElfW(Phdr) * first, *end;
    uintptr_t bias;
};

/* Linkers put a library's headers in its first page. */
static struct segments segments_at(uintptr_t start, uintptr_t bias)
{
    const ElfW(Ehdr) *elf = (const void *)start;
    if (memcmp(elf->e_ident, ELFMAG, SELFMAG) != 0 ||
        elf->e_phoff + elf->e_phnum * sizeof(ElfW(Phdr)) > SMALLEST_PAGE)
        return (struct segments){0};
    const ElfW(Phdr) *first = (const void *)(start + elf->e_phoff);
    return (struct segments){first, first + elf->e_phnum, bias};
}

/* Copies the build id into `module`. Returns the id's address, or zero if there is none. */
static uintptr_t read_build_id(struct module *module, struct segments segments)
{
    for (const ElfW(Phdr) *segment = segments.first; segment != segments.end; segment++) {
        size_t mask = segment->p_align == 8 ? 7 : 3;
        uintptr_t at = segments.bias + segment->p_vaddr, end = at + segment->p_filesz;
        while (segment->p_type == PT_NOTE && at + sizeof(ElfW(Nhdr)) <= end) {
            const ElfW(Nhdr) *note = (const void *)at;
            uintptr_t id = (at + sizeof *note + note->n_namesz + mask) & ~mask;
            at = (id + note->n_descsz + mask) & ~mask;
            if (at <= end && note->n_type == NT_GNU_BUILD_ID && note->n_namesz == 4 &&
                memcmp(note + 1, "GNU", 4) == 0 && note->n_descsz <= sizeof module->id) {
                module->id_size = (uint8_t)note->n_descsz;
                memcpy(module->id, (const void *)id, note->n_descsz);
                return id;
            }
        }
    }
    return 0;
}

/* NULL if there is no room. */
static const char *keep_name(const char *name)
{
    size_t size = strlen(name) + 1, used = table->names_used;
    if (size > NAME_ROOM - used)
        return NULL;
    table->names_used += size;
    return memcpy(table->names + used, name, size);
}

/* `path` has PATH_MAX bytes, here and below. */
static bool read_link(char *path, const char *link)
{
    static const char mark[] = " (deleted)";
    long length = KERNEL(readlinkat, AT_FDCWD, link, path, PATH_MAX - 1);
    if (length <= 0)
        return false;
    path[length] = 0;
    long bare = length - (long)strlen(mark);
    if (bare > 0 && strcmp(path + bare, mark) == 0 && KERNEL(faccessat, AT_FDCWD, path, F_OK) != 0)
        path[bare] = 0;
    return true;
}

/* /proc/self/map_files names a mapping by its exact address range. The module's first mapping ends
 * where one of its segments ends, so this tries each segment. */
static bool path_from_map_files(char *path, const struct object *object)
{
    struct segments segments = segments_at(object->start, object->map->l_addr);
    uintptr_t page = getauxval(AT_PAGESZ);
    for (const ElfW(Phdr) *segment = segments.first; segment != segments.end; segment++) {
        char link[64];
        struct text text = text_in(link, sizeof link);
        text_add(&text, "/proc/self/map_files/");
        text_hex(&text, object->start, 1);
        text_add(&text, "-");
        text_hex(&text, (segments.bias + segment->p_vaddr + segment->p_filesz + page - 1) & -page,
                 1);
        if (segment->p_type == PT_LOAD && read_link(path, link))
            return true;
    }
    return false;
}

/* Writes the path of `name` in `directory` to `path`, and returns whether that file exists. */
static bool join_path(char *path, const char *directory, const char *name)
{
    struct text text = text_in(path, PATH_MAX);
    text_add(&text, name[0] == '/' ? "" : directory);
    text_add(&text, name[0] == '/' || strcmp(directory, "/") == 0 ? "" : "/");
    text_add(&text, name);
    return KERNEL(faccessat, AT_FDCWD, path, F_OK) == 0;
}

/* The fallback when /proc is unavailable. The reader checks the build id, so a wrong guess does not
 * give wrong names. */
static void guess_path(char *path, const char *name)
{
    char directory[PATH_MAX] = "";
    if (KERNEL(getcwd, directory, sizeof directory) <= 0 || !join_path(path, directory, name))
        join_path(path, table->first_directory, name);
}

/* A path such as /proc/self/fd/3 would refer to a different file in the reader's process. */
static bool is_descriptor_path(const char *name)
{
    static const char *const prefixes[] = {"/proc/", "/dev/fd/"};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++)
        if (strlen(name) > strlen(prefixes[i]) &&
            memcmp(name, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

/* The loader keeps a relative name as given, and the program may have changed directory since. */
static const char *absolute_path(const struct object *object, const char *loaded_as)
{
    char path[PATH_MAX];
    if ((loaded_as[0] == '/' && !is_descriptor_path(loaded_as)) ||
        object->start == getauxval(AT_SYSINFO_EHDR))
        return loaded_as;
    if (!path_from_map_files(path, object))
        guess_path(path, loaded_as);
    return keep_name(path);
}

static bool is_same(const struct module *module, const struct object *object)
{
    if (module->size != object->end - object->start)
        return false;
    if (module->id_offset)
        return memcmp((char *)object->start + module->id_offset, module->id, module->id_size) == 0;
    return strcmp(module->loaded_as, object->map->l_name) == 0;
}

static uint32_t search(const struct object *object)
{
    for (uint32_t number = load_acquire(&table->count); number > PROGRAM; number--)
        if (is_same(&table->modules[number], object) &&
            strcmp(table->modules[number].loaded_as, object->map->l_name) == 0)
            return number;
    return 0;
}

static void add_library(void *argument)
{
    const struct object *object = argument;
    if (search(object))
        return;
    uint32_t number = load_relaxed(&table->count) + 1;
    struct module module = {keep_name(object->map->l_name), .size = object->end - object->start};
    if (number == MAX_MODULES || !module.loaded_as ||
        !(module.path = absolute_path(object, module.loaded_as)))
        return;
    uintptr_t offset =
        read_build_id(&module, segments_at(object->start, object->map->l_addr)) - object->start;
    module.id_offset = offset <= SMALLEST_PAGE - sizeof module.id ? (uint16_t)offset : 0;
    table->modules[number] = module;
    store_release(&table->count, number);
}

static uint32_t number_of(struct object *object)
{
    _Atomic uint16_t *hint = &table->hints[object->start * 0x9e3779b97f4a7c15u >> (64 - HINT_BITS)];
    uint32_t number = load_acquire(hint);
    if (number && is_same(&table->modules[number], object))
        return number;
    if (!(number = search(object)) && load_relaxed(&table->count) + 1 < MAX_MODULES) {
        serial_run(table->serial, add_library, object);
        number = search(object);
    }
    store_release(hint, (uint16_t)number);
    return number;
}

static uintptr_t to_place(uint32_t number, uintptr_t bias)
{
    return ((place)number << PLACE_SHIFT) - bias;
}

bool module_find(uintptr_t address, struct module_view *view)
{
    if (!table)
        return false;
    if (address - table->program.start < table->program.size)
        return *view = table->program, true;
    struct object object;
    uint32_t number = object_find(address, &object) ? number_of(&object) : 0;
    if (number)
        *view = (struct module_view){object.start, object.end - object.start,
                                     to_place(number, object.map->l_addr), object.eh_frame_hdr,
                                     !table->modules[number].id_offset};
    return number;
}

struct window module_tables(const struct module_view *view)
{
    struct segments segments =
        segments_at(view->start, view->start - offset_in(view->start + view->to_place));
    for (const ElfW(Phdr) *segment = segments.first; segment != segments.end; segment++) {
        struct window window = {segments.bias + segment->p_vaddr, segment->p_filesz};
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_R &&
            (uintptr_t)view->eh_frame_hdr - window.start < window.size)
            return window;
    }
    return (struct window){0};
}

static struct module_view view_of_program(struct segments segments)
{
    struct module_view view = {.to_place = to_place(PROGRAM, segments.bias)};
    for (const ElfW(Phdr) *segment = segments.first; segment != segments.end; segment++) {
        uintptr_t start = segments.bias + segment->p_vaddr;
        if (segment->p_type == PT_GNU_EH_FRAME)
            view.eh_frame_hdr = (const void *)start;
        if (segment->p_type == PT_LOAD) { /* they come in order of address */
            view.start = view.size ? view.start : start;
            view.size = start + segment->p_memsz - view.start;
        }
    }
    return view;
}

static void add_program(void *unused)
{
    (void)unused;
    char path[PATH_MAX];
    KERNEL(getcwd, table->first_directory, sizeof table->first_directory);
    /* With no interpreter, the loader itself was run, and /proc/self/exe is the loader. */
    if (!getauxval(AT_BASE) || !read_link(path, "/proc/self/exe"))
        join_path(path, table->first_directory, (const char *)getauxval(AT_EXECFN));
    const ElfW(Phdr) *first = (const void *)getauxval(AT_PHDR);
    struct segments segments = {first, first + getauxval(AT_PHNUM), _r_debug.r_map->l_addr};
    table->modules[PROGRAM].path = keep_name(path);
    read_build_id(&table->modules[PROGRAM], segments);
    table->program = view_of_program(segments);
    store_release(&table->count, PROGRAM);
}

bool modules_start(struct serial *serial)
{
    if (!(table = kernel_map(sizeof *table)))
        return false;
    table->serial = serial;
    return serial_run(serial, add_program, NULL);
}

place stacks_place_of(uintptr_t address)
{
    struct module_view view;
    return module_find(address, &view) ? address + view.to_place : 0;
}

struct module_name stacks_module_name(uint32_t number)
{
    if (!table || !number || number > load_acquire(&table->count))
        return (struct module_name){"", (const uint8_t *)"", 0};
    const struct module *module = &table->modules[number];
    return (struct module_name){module->path, module->id, module->id_size};
}
