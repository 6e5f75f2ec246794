/* Reads a loaded object's dynamic symbols. It calls nothing outside the library, so it works while
 * the loader is still relocating, and inside a lock call. */
#pragma once

#include <link.h>
#include <stdbool.h>

typedef ElfW(Sym) symbol;

struct symbols {
    const struct link_map *map;
    symbol *first;
    const char *strings;
    const uint32_t *gnu_hash, *old_hash;
    const ElfW(Half) * versions;
    const ElfW(Verdef) * version_names;
};

/* An entry of the dynamic section, or zero. */
uintptr_t dynamic_number(const struct link_map *map, ElfW(Sxword) tag);
void *dynamic_pointer(const struct link_map *map, ElfW(Sxword) tag);

/* NULL if the loader's list cannot be seen yet. */
const struct link_map *find_libc(void);

struct symbols symbols_of(const struct link_map *map);

/* Returns the address just past the last symbol. */
symbol *symbols_end(const struct symbols *symbols);

/* The function that a reference to that name and version would be bound to, or NULL. */
symbol *symbols_find(const struct symbols *symbols, const char *name, const char *version);

/* Returns NULL if the symbol has no version. */
const char *symbol_version(const struct symbols *symbols, const symbol *entry);

static inline const char *symbol_name(const struct symbols *symbols, const symbol *entry)
{
    return symbols->strings + entry->st_name;
}

static inline uintptr_t symbol_address(const struct symbols *symbols, const symbol *entry)
{
    return symbols->map->l_addr + entry->st_value;
}

static inline bool symbol_is_exported_function(const symbol *entry)
{
    return entry->st_shndx != SHN_UNDEF && ELF64_ST_TYPE(entry->st_info) == STT_FUNC &&
           ELF64_ST_BIND(entry->st_info) != STB_LOCAL;
}
