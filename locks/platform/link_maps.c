/* Walks the loader's list of objects without its lock, whose holder may be waiting for the very
 * mutex that we are called for.
 *
 * The list begins with the objects that the program started with. They are never unloaded, so they
 * are read directly. Any later one may be freed and unmapped while we look at it. So the kernel
 * copies those for us, which cannot fault, and a copy is trusted only if its neighbour and its
 * program headers agree with it. */
#include "locks/platform/link_maps.h"

#include "locks/platform/atomics.h"
#include "locks/platform/kernel.h"

#include <sys/auxv.h>
#include <sys/uio.h>

enum {
    MAX_OBJECTS = 1 << 16,
    MAX_WALKS = 8,
    HEADERS_AT_ONCE = 6,
    HINTS = 256,
    HINT_SPAN_BITS = 16
};

static const struct link_map *last_initial;

/* For each range of addresses, the object loaded after start-up that was last found there. */
static const struct link_map *_Atomic hints[HINTS];

/* How to read memory: the thread id to give process_vm_readv, or DIRECTLY. */
typedef long reader;
enum { DIRECTLY };

typedef uint64_t __attribute__((may_alias)) word;

static bool copy(reader from, void *target, const void *source, size_t size)
{
    if (from != DIRECTLY) {
        struct iovec local = {target, size}, remote = {(void *)source, size};
        return KERNEL(process_vm_readv, from, &local, 1, &remote, 1, 0) == (long)size;
    }
    for (size_t i = 0; i < size / sizeof(word); i++)
        ((word *)target)[i] = ((const volatile word *)source)[i];
    return true;
}

/* Three neighbouring fields of a link map's private part. */
struct headers {
    const ElfW(Phdr) * first;
    uintptr_t entry;
    ElfW(Half) count;
};

/* Returns the offset of those fields, or zero. It searches the program's link map for their known
 * values. */
static size_t headers_offset(void)
{
    static _Atomic size_t known;
    for (size_t at = sizeof(struct link_map); !load_relaxed(&known) && at < 1024; at += 8) {
        const struct headers *headers = (const void *)((const char *)_r_debug.r_map + at);
        if ((uintptr_t)headers->first == getauxval(AT_PHDR) &&
            headers->count == getauxval(AT_PHNUM))
            store_relaxed(&known, at);
    }
    return load_relaxed(&known);
}

/* Returns whether this is the dynamic segment that the link map names. */
static bool add_segment(struct object *object, const struct link_map *map,
                        const ElfW(Phdr) * segment)
{
    uintptr_t start = map->l_addr + segment->p_vaddr;
    if (segment->p_type == PT_LOAD) { /* they come in order of address */
        if (!object->end)
            object->start = start & -getauxval(AT_PAGESZ);
        object->end = start + segment->p_memsz;
    } else if (segment->p_type == PT_GNU_EH_FRAME) {
        object->eh_frame_hdr = (const void *)start;
    }
    return segment->p_type == PT_DYNAMIC && start == (uintptr_t)map->l_ld;
}

static bool contains(reader from, const struct link_map *at, uintptr_t address,
                     struct object *object)
{
    struct link_map map;
    struct headers headers;
    size_t offset = headers_offset();
    if (!at || !offset || !copy(from, &map, at, sizeof map) ||
        !copy(from, &headers, (const char *)at + offset, sizeof headers))
        return false;
    *object = (struct object){.map = at};
    bool agree = false;
    ElfW(Phdr) some[HEADERS_AT_ONCE] = {0};
    for (size_t i = 0; i < headers.count; i++) {
        size_t count = headers.count - i < HEADERS_AT_ONCE ? headers.count - i : HEADERS_AT_ONCE;
        if (i % HEADERS_AT_ONCE == 0 && !copy(from, some, headers.first + i, count * sizeof *some))
            return false;
        agree |= add_segment(object, &map, &some[i % HEADERS_AT_ONCE]);
    }
    return agree && address >= object->start && address < object->end;
}

/* An object's dynamic segment lies within it. So only two objects can hold an address: those with
 * the nearest such segment on either side. */
struct nearest {
    const struct link_map *map[2];
    uintptr_t distance[2];
};

static void consider(struct nearest *nearest, uintptr_t address, const struct link_map *at,
                     uintptr_t dynamic)
{
    bool above = dynamic > address;
    uintptr_t distance = above ? dynamic - address : address - dynamic;
    if (!nearest->map[above] || distance < nearest->distance[above]) {
        nearest->map[above] = at;
        nearest->distance[above] = distance;
    }
}

static bool either_contains(reader from, const struct nearest *nearest, uintptr_t address,
                            struct object *object)
{
    return contains(from, nearest->map[1], address, object) ||
           contains(from, nearest->map[0], address, object);
}

static bool search_initial(const struct link_map *last, uintptr_t address, struct object *object)
{
    struct nearest nearest = {0};
    for (const struct link_map *map = last; map; map = map->l_prev)
        consider(&nearest, address, map, (uintptr_t)map->l_ld);
    return either_contains(DIRECTLY, &nearest, address, object);
}

static bool is_listed(reader from, const struct link_map *at)
{
    struct link_map map = {0};
    return at && copy(from, &map, at, sizeof map) && copy(from, &map, map.l_prev, sizeof map) &&
           map.l_next == at;
}

/* Returns false if an object was unloaded during the walk. */
static bool walk_after(reader from, const struct link_map *previous, uintptr_t address,
                       struct nearest *nearest)
{
    struct link_map map = {0};
    copy(DIRECTLY, &map, previous, sizeof map);
    for (unsigned count = 0; map.l_next; count++) {
        const struct link_map *at = map.l_next;
        if (count == MAX_OBJECTS || !copy(from, &map, at, sizeof map) || map.l_prev != previous)
            return false;
        consider(nearest, address, at, (uintptr_t)map.l_ld);
        previous = at;
    }
    return is_listed(from, previous); /* a freed map's stale l_next could fake the list's end */
}

static bool search_later(const struct link_map *last, uintptr_t address, struct object *object)
{
    reader from = KERNEL(gettid);
    const struct link_map *_Atomic *hint = &hints[(address >> HINT_SPAN_BITS) % HINTS];
    const struct link_map *hinted = load_relaxed(hint);
    if (is_listed(from, hinted) && contains(from, hinted, address, object))
        return true;
    for (int walks = 0; walks < MAX_WALKS; walks++) {
        struct nearest nearest = {0};
        bool is_complete = walk_after(from, last, address, &nearest);
        if (either_contains(from, &nearest, address, object)) {
            store_relaxed(hint, object->map);
            return true;
        }
        if (is_complete)
            break;
    }
    return false;
}

static bool search(uintptr_t address, struct object *object)
{
    const struct link_map *last = last_initial ? last_initial : _r_debug.r_map;
    return last && (search_initial(last, address, object) ||
                    (last->l_next && search_later(last, address, object)));
}

/* The loader calls this as it relocates us, which is before any constructor can call dlopen, and
 * before a sanitizer is ready. If the program has its own copy of _r_debug, that is still empty. */
__attribute__((used, no_sanitize("address", "thread"))) static __typeof__(search) *
note_initial(void)
{
    for (const struct link_map *map = _r_debug.r_map; map; map = map->l_next)
        last_initial = map;
    return search;
}

bool link_maps_search(uintptr_t address, struct object *object)
    __attribute__((ifunc("note_initial")));
