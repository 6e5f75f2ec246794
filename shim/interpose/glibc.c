#include "shim/interpose/glibc.h"

#include "shim/interpose/symbols.h"
#include "shim/interpose/syscall.h"
#include "shim/say.h"

#include <gnu/libc-version.h>
#include <stdlib.h>

struct glibc glibc_originals;
static _Atomic bool remembered;

static void *find(const struct symbols *libc, const char *name, const char *version)
{
    const symbol *entry = symbols_find(libc, name, version);
    if (!entry) {
        SAY("glibc has no ", name, "@", version);
        abort();
    }
    return (void *)symbol_address(libc, entry);
}

/* The first address found for each function is kept, since a later call may run after libc's
 * symbols were redirected. */
void glibc_remember(const struct link_map *map)
{
    struct symbols libc = symbols_of(map);
#define X(name, version) cas(&glibc_originals.name, NULL, find(&libc, #name, version));
    GLIBC_FUNCTIONS(X)
#undef X
    if (!load_acquire(&remembered))
        store_relaxed(&syscall_in_libc, (syscall_function *)find(&libc, "syscall", BASE_VERSION));
    store_release(&remembered, true);
}

static unsigned find_cond_flags(void)
{
    union {
        pthread_cond_t cond;
        uint32_t words[sizeof(pthread_cond_t) / sizeof(uint32_t)];
    } probe = {0};
    pthread_condattr_t shared;
    pthread_condattr_init(&shared);
    pthread_condattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    load_relaxed (&glibc_originals.pthread_cond_init)(&probe.cond, &shared);
    unsigned at = sizeof probe.words / sizeof *probe.words - 1;
    while (at && !probe.words[at])
        at--;
    return at;
}

void glibc_find(void)
{
    if (!load_acquire(&remembered))
        glibc_remember(find_libc());
    store_relaxed(&glibc_originals.cond_flags_at, find_cond_flags());
    store_release(&glibc_originals.found, 1);
}

bool glibc_paces_signals(void)
{
    const char *version = gnu_get_libc_version(); /* such as 2.36 */
    return version[0] == '2' && (version[2] - '0') * 10 + version[3] - '0' <= 40;
}
