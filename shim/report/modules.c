#include "shim/report/modules.h"

#include "locks/platform/kernel.h"
#include "shim/report/path.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>

enum { PROGRAM = 1, FIRST_PAGE = 4096 };

static struct module {
    _Atomic uintptr_t start;     /* set last */
    const uint8_t *id_in_memory; /* NULL unless it is in the first page, which is always mapped */
    uint64_t name_hash;
    struct module_record record;
} modules[MAX_MODULES] LARGE;

static _Atomic uint32_t last_number;

static uint64_t hash_of(const char *name)
{
    uint64_t hash = 0;
    for (; *name; name++)
        hash = hash * 1099511628211u + (unsigned char)*name;
    return hash;
}

static const uint8_t *read_build_id(struct module_record *record, const ElfW(Phdr) * headers,
                                    size_t count, uintptr_t bias)
{
    for (const ElfW(Phdr) *header = headers; header < headers + count; header++) {
        size_t mask = header->p_align == 8 ? 7 : 3;
        uintptr_t at = bias + header->p_vaddr, end = at + header->p_filesz;
        while (header->p_type == PT_NOTE && at + sizeof(ElfW(Nhdr)) <= end) {
            const ElfW(Nhdr) *note = (const void *)at;
            uintptr_t id = (at + sizeof *note + note->n_namesz + mask) & ~mask;
            at = (id + note->n_descsz + mask) & ~mask;
            if (at <= end && note->n_type == NT_GNU_BUILD_ID && note->n_namesz == 4 &&
                memcmp(note + 1, "GNU", 4) == 0 && note->n_descsz <= sizeof record->id) {
                record->id_size = (uint8_t)note->n_descsz;
                return memcpy(record->id, (const void *)id, note->n_descsz), (const uint8_t *)id;
            }
        }
    }
    return NULL;
}

void modules_start(void)
{
    struct module_record *record = &modules[PROGRAM].record;
    /* With no interpreter, the loader itself was run, and /proc/self/exe is the loader. */
    if (!getauxval(AT_BASE) ||
        KERNEL(readlinkat, AT_FDCWD, "/proc/self/exe", record->path, sizeof record->path - 1) <= 0)
        path_absolute(record->path, sizeof record->path, (const char *)getauxval(AT_EXECFN));
    const ElfW(Phdr) *headers = (const void *)getauxval(AT_PHDR);
    size_t count = getauxval(AT_PHNUM);
    record->start = record->end = record->bias = _r_debug.r_map->l_addr;
    for (size_t i = 0; i < count; i++)
        if (headers[i].p_type == PT_LOAD) /* they come in order of address */
            record->end = record->bias + headers[i].p_vaddr + headers[i].p_memsz;
    read_build_id(record, headers, count, record->bias);
    store_release(&last_number, PROGRAM);
}

static bool is_same(struct module *module, const struct dl_find_object *found)
{
    if (load_acquire(&module->start) != (uintptr_t)found->dlfo_map_start ||
        module->record.end != (uintptr_t)found->dlfo_map_end)
        return false;
    if (module->id_in_memory)
        return memcmp(module->id_in_memory, module->record.id, module->record.id_size) == 0;
    return module->name_hash == hash_of(found->dlfo_link_map->l_name);
}

/* Two threads may each add the same module, which does no harm. */
static uint32_t add(const struct dl_find_object *found)
{
    uint32_t number = load_relaxed(&last_number);
    do
        if (number + 1 == MAX_MODULES)
            return 0;
    while (!cas_update(&last_number, &number, number + 1));

    struct module *module = &modules[++number];
    const struct link_map *map = found->dlfo_link_map;
    const ElfW(Ehdr) *elf = found->dlfo_map_start;
    path_absolute(module->record.path, sizeof module->record.path, map->l_name);
    module->name_hash = hash_of(map->l_name);
    module->record.start = (uintptr_t)elf;
    module->record.end = (uintptr_t)found->dlfo_map_end;
    module->record.bias = map->l_addr;
    if (memcmp(elf->e_ident, ELFMAG, SELFMAG) == 0 &&
        elf->e_phoff + elf->e_phnum * sizeof(ElfW(Phdr)) <= FIRST_PAGE) {
        const uint8_t *id = read_build_id(
            &module->record, (const void *)((char *)elf + elf->e_phoff), elf->e_phnum, map->l_addr);
        if ((uintptr_t)id - (uintptr_t)elf <= FIRST_PAGE - sizeof module->record.id)
            module->id_in_memory = id;
    }
    store_release(&module->start, (uintptr_t)elf);
    return number;
}

static uint32_t number_of(const struct dl_find_object *found)
{
    if (!found->dlfo_link_map->l_name[0])
        return PROGRAM;
    for (uint32_t number = PROGRAM + 1, last = load_relaxed(&last_number); number <= last; number++)
        if (is_same(&modules[number], found))
            return number;
    return add(found);
}

place module_place(struct module_view *view, uintptr_t address)
{
    if (address < view->start || address >= view->end) {
        struct dl_find_object found;
        if (_dl_find_object((void *)address, &found) != 0)
            return 0;
        *view = (struct module_view){(uintptr_t)found.dlfo_map_start, (uintptr_t)found.dlfo_map_end,
                                     found.dlfo_link_map->l_addr, number_of(&found),
                                     found.dlfo_eh_frame};
    }
    return view->number ? (place)view->number << PLACE_SHIFT | (address - view->bias) : 0;
}

/* Threads that race here write the same bytes. */
void module_describe(uint32_t number, struct module_record *record)
{
    const struct module_record *known = &modules[number].record;
    record->start = known->start;
    record->end = known->end;
    record->bias = known->bias;
    record->id_size = known->id_size;
    memcpy(record->id, known->id, sizeof record->id);
    memcpy(record->path, known->path, sizeof record->path);
    store_release(&record->present, true);
}
