/* A preload comes early in the loader's search, which is wrong in two ways. Code that looks in libc
 * first misses us, and runs glibc's functions on our objects. And a library between us and libc
 * that wraps one of our functions is never called. So, for each function that we export:
 *
 *   1. libc's symbol is pointed at our function.
 *   2. If a library in between defines it, our symbol is pointed at that library's function, as are
 *      the references that were already bound to us. Its call to the next library finds libc's
 *      symbol, and so us.
 *
 * We call glibc only through addresses that were read before step 1, so no call loops back to us.
 *
 * LOCKSHIM_PATCH=0 turns both steps off.
 *
 * Libraries look up the next function in their constructors, and sanitizers sooner still. So this
 * runs while the loader relocates us, and may call nothing outside the library. */
#include "shim/interpose/neighbours.h"

#include "locks/list.h"
#include "shim/interpose/glibc.h"
#include "shim/interpose/protection.h"
#include "shim/interpose/settings.h"
#include "shim/say.h"

#include <string.h>

static struct symbols ours, libc;
static struct span loader;

/* The first library in between that defines a function of ours. */
static struct {
    const char *library, *function;
    bool called;
} wrapper;

/* The loader takes two functions for its own mutexes from libc's symbols, after step 1. Those
 * mutexes must stay glibc's, since libc also locks them directly. */
static __typeof__(pthread_mutex_lock) *our_lock, *our_unlock;

static int lock_unless_loaders(pthread_mutex_t *mutex)
{
    bool loaders = span_contains(loader, (uintptr_t)mutex);
    return (loaders ? load_relaxed(&glibc_originals.pthread_mutex_lock) : our_lock)(mutex);
}

static int unlock_unless_loaders(pthread_mutex_t *mutex)
{
    bool loaders = span_contains(loader, (uintptr_t)mutex);
    return (loaders ? load_relaxed(&glibc_originals.pthread_mutex_unlock) : our_unlock)(mutex);
}

static uintptr_t address_for_libc(const symbol *own)
{
    uintptr_t address = symbol_address(&ours, own);
    if (strcmp(symbol_name(&ours, own), "pthread_mutex_lock") == 0) {
        our_lock = (__typeof__(our_lock))address;
        return (uintptr_t)lock_unless_loaders;
    }
    if (strcmp(symbol_name(&ours, own), "pthread_mutex_unlock") == 0) {
        our_unlock = (__typeof__(our_unlock))address;
        return (uintptr_t)unlock_unless_loaders;
    }
    return address;
}

static symbol *matching_symbol(const struct symbols *other, const symbol *own)
{
    if (!symbol_is_exported_function(own))
        return NULL;
    return symbols_find(other, symbol_name(&ours, own), symbol_version(&ours, own));
}

static void point(const struct symbols *symbols, symbol *entry, uintptr_t address)
{
    __atomic_store_n(&entry->st_value, address - symbols->map->l_addr, __ATOMIC_RELEASE);
}

/* A symbol that already points outside libc was patched by another copy of this library, and is
 * left alone. */
static bool redirect_libc(void)
{
    if (!symbols_set_writable(&libc, true))
        return false;
    struct span inside = library_span(libc.map->l_addr);
    for (symbol *own = ours.first, *end = symbols_end(&ours); own != end; own++) {
        symbol *libcs = matching_symbol(&libc, own);
        if (libcs && span_contains(inside, symbol_address(&libc, libcs)))
            point(&libc, libcs, address_for_libc(own));
    }
    symbols_set_writable(&libc, false);
    return true;
}

/* The function that would be called if we were not there, or zero if that is libc's. */
static uintptr_t wrapper_of(const symbol *own)
{
    for (const struct link_map *map = ours.map->l_next; map != libc.map; map = map->l_next) {
        struct symbols other = symbols_of(map);
        const symbol *theirs = matching_symbol(&other, own);
        if (theirs)
            return symbol_address(&other, theirs);
    }
    return 0;
}

static void find_wrapper(void)
{
    for (const struct link_map *map = ours.map->l_next; map != libc.map; map = map->l_next) {
        struct symbols other = symbols_of(map);
        for (symbol *own = ours.first, *end = symbols_end(&ours); own != end; own++) {
            if (matching_symbol(&other, own)) {
                wrapper.library = map->l_name;
                wrapper.function = symbol_name(&ours, own);
                return;
            }
        }
    }
}

static void rebind(uintptr_t *reference, const char *name)
{
    for (symbol *own = ours.first, *end = symbols_end(&ours); own != end; own++) {
        bool bound =
            symbol_address(&ours, own) == *reference && strcmp(symbol_name(&ours, own), name) == 0;
        uintptr_t target = bound ? wrapper_of(own) : 0;
        if (target)
            overwrite_word(reference, target);
    }
}

static void rebind_table(const struct link_map *map, ElfW(Sxword) table, ElfW(Sxword) size)
{
    struct symbols symbols = symbols_of(map);
    struct span us = library_span(ours.map->l_addr);
    const ElfW(Rela) *entries = dynamic_pointer(map, table);
    for (size_t i = 0, count = dynamic_number(map, size) / sizeof *entries; i < count; i++) {
        uintptr_t *reference = (uintptr_t *)(map->l_addr + entries[i].r_offset);
        size_t index = ELF64_R_SYM(entries[i].r_info);
        if (index && (uintptr_t)reference % sizeof *reference == 0 && span_contains(us, *reference))
            rebind(reference, symbol_name(&symbols, &symbols.first[index]));
    }
}

static bool redirect_to_wrappers(void)
{
    if (!symbols_set_writable(&ours, true))
        return false;
    for (const struct link_map *map = _r_debug.r_map; map; map = map->l_next) {
        rebind_table(map, DT_JMPREL, DT_PLTRELSZ);
        if (!dynamic_number(map, DT_TEXTREL)) /* or a reference might be in code */
            rebind_table(map, DT_RELA, DT_RELASZ);
    }
    for (symbol *own = ours.first, *end = symbols_end(&ours); own != end; own++) {
        uintptr_t target = wrapper_of(own);
        if (target)
            point(&ours, own, target);
    }
    symbols_set_writable(&ours, false);
    return true;
}

/* Neither `environ` nor getauxval can be used during relocation, so this reads what the kernel left
 * on the stack: argc, argv, the environment and the auxiliary vector. Each variable that the loader
 * or the program has removed leaves one more null pointer before that vector. */
static bool may_patch(void)
{
    char **environment = initial_environment(), **end = environment;
    if (options_allow_patching(environment))
        return true;
    while (*end)
        end++;
    while (!*end)
        end++;
    for (const ElfW(auxv_t) *entry = (const void *)end; entry->a_type != AT_NULL; entry++)
        if (entry->a_type == AT_SECURE)
            return entry->a_un.a_val; /* a setuid program ignores every setting */
    return false;
}

/* Returns whether step 1 was made. A library that comes after libc replaces nothing. */
static bool patch_libc(void)
{
    const struct link_map *libc_map = find_libc(), *map = libc_map;
    while (map && map->l_ld != _DYNAMIC)
        map = map->l_prev;
    if (!map || !__libc_stack_end)
        return false;
    ours = symbols_of(map);
    libc = symbols_of(libc_map);
    loader = library_span(_r_debug.r_ldbase);
    glibc_remember(libc_map);
    find_wrapper();
    return may_patch() && redirect_libc();
}

static void warn_about_wrapper(void)
{
    /* If the program has its own copy of _r_debug or __libc_stack_end, that was still empty. */
    if (!ours.map)
        patch_libc();
    if (wrapper.library && !wrapper.called)
        SAY(wrapper.library, " also defines ", wrapper.function,
            ", but cannot be given its calls: put it first in LD_PRELOAD");
    else if (wrapper.library && settings.lock && settings.lock != &hybrid_lock)
        SAY(wrapper.library, " also defines ", wrapper.function, " and is called first, so ",
            settings.lock->name, " gets only the calls that it passes on");
}

/* An indirect function's resolver is the only code of ours that runs during relocation. */
__attribute__((used)) static __typeof__(warn_about_wrapper) *while_relocating(void)
{
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
    wrapper.called = patch_libc() && wrapper.library && redirect_to_wrappers();
#endif
    return warn_about_wrapper;
}

void neighbours_load(void) __attribute__((ifunc("while_relocating")));
