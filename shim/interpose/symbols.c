#include "shim/interpose/symbols.h"

#include <gnu/lib-names.h>
#include <string.h>

enum { VERSION_INDEX = 0x7fff };

uintptr_t dynamic_number(const struct link_map *map, ElfW(Sxword) tag)
{
    for (const ElfW(Dyn) *entry = map->l_ld; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* The loader has added the object's address to some entries, and not to others. */
void *dynamic_pointer(const struct link_map *map, ElfW(Sxword) tag)
{
    uintptr_t value = dynamic_number(map, tag);
    return (void *)(value && value < map->l_addr ? value + map->l_addr : value);
}

const struct link_map *find_libc(void)
{
    for (const struct link_map *map = _r_debug.r_map; map; map = map->l_next) {
        const char *strings = dynamic_pointer(map, DT_STRTAB);
        if (strings && strcmp(strings + dynamic_number(map, DT_SONAME), LIBC_SO) == 0)
            return map;
    }
    return NULL;
}

struct symbols symbols_of(const struct link_map *map)
{
    return (struct symbols){map,
                            dynamic_pointer(map, DT_SYMTAB),
                            dynamic_pointer(map, DT_STRTAB),
                            dynamic_pointer(map, DT_GNU_HASH),
                            dynamic_pointer(map, DT_HASH),
                            dynamic_pointer(map, DT_VERSYM),
                            dynamic_pointer(map, DT_VERDEF)};
}

/* A bucket holds the number of its first symbol. The others follow that one, and the last has the
 * low bit of its hash set. */
struct gnu_hash {
    uint32_t bucket_count, first_hashed, filter_size, filter_shift;
    uint64_t filter[];
};

struct run {
    symbol *first, *end;
};

static struct run bucket_at(const struct symbols *symbols, uint32_t index)
{
    const struct gnu_hash *table = (const void *)symbols->gnu_hash;
    const uint32_t *buckets = (const void *)(table->filter + table->filter_size);
    const uint32_t *hashes = buckets + table->bucket_count;
    uint32_t first = buckets[index % table->bucket_count], end = first;
    while (first && !(hashes[end++ - table->first_hashed] & 1))
        continue;
    return (struct run){symbols->first + first, symbols->first + end};
}

symbol *symbols_end(const struct symbols *symbols)
{
    if (!symbols->gnu_hash)
        return symbols->first + (symbols->old_hash ? symbols->old_hash[1] : 0);
    symbol *end = symbols->first;
    for (uint32_t index = symbols->gnu_hash[0]; index && end == symbols->first;)
        end = bucket_at(symbols, --index).end;
    return end;
}

static struct run candidates_for(const struct symbols *symbols, const char *name)
{
    if (!symbols->gnu_hash || !symbols->gnu_hash[0])
        return (struct run){symbols->first, symbols_end(symbols)};
    uint32_t hash = 5381;
    for (; *name; name++)
        hash = hash * 33 + (unsigned char)*name;
    return bucket_at(symbols, hash);
}

const char *symbol_version(const struct symbols *symbols, const symbol *entry)
{
    if (!symbols->versions || !symbols->version_names)
        return NULL;
    unsigned index = symbols->versions[entry - symbols->first] & VERSION_INDEX;
    const ElfW(Verdef) *version = symbols->version_names;
    while (version->vd_ndx != index && version->vd_next)
        version = (const void *)((const char *)version + version->vd_next);
    const ElfW(Verdaux) *name = (const void *)((const char *)version + version->vd_aux);
    return index > VER_NDX_GLOBAL && version->vd_ndx == index ? symbols->strings + name->vda_name
                                                              : NULL;
}

symbol *symbols_find(const struct symbols *symbols, const char *name, const char *version)
{
    struct run run = candidates_for(symbols, name);
    for (symbol *entry = run.first; entry != run.end; entry++) {
        if (!symbol_is_exported_function(entry) || strcmp(symbol_name(symbols, entry), name) != 0)
            continue;
        const char *its = symbol_version(symbols, entry);
        if (!its || !version || strcmp(its, version) == 0)
            return entry;
    }
    return NULL;
}
