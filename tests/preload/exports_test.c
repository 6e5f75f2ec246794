/* The program sees our mutex functions, and nothing of our dependencies. */
#include "tests/fixtures/programs/replaced_names.h"
#include "tests/preload/preload.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <link.h>
#include <string.h>

TestSuite(exports, .timeout = SUITE_TIMEOUT_S);

static char *output_of(const char *const *argv)
{
    return text_format("%s",
                       process_run_ok((struct launch){.argv = argv, .env = LIST("LC_ALL=C")}).out);
}

static bool is_replaced(const char *symbol)
{
    for (int i = 0; i < REPLACED_NAMES; i++)
        if (text_starts(symbol, text_format("%s@", replaced_names[i])))
            return true;
    return false;
}

/* A set of name@version, with @@ for a default version. */
static json_t *exports_of(const char *library)
{
    json_t *symbols = json_object();
    char *rest = output_of(LIST("nm", "--dynamic", "--defined-only", "--with-symbol-versions",
                                "--portability", library));
    for (char *line; (line = strtok_r(rest, "\n", &rest));) {
        char *type = strchr(line, ' ');
        cr_assert(type, "nm printed: %s", line);
        *type++ = '\0';
        if (*type != 'A') /* the name of a version */
            json_object_set(symbols, line, json_true());
    }
    return symbols;
}

static const char *libc_path(void)
{
    struct link_map *map = NULL;
    void *libc = dlopen(LIBC_SO, RTLD_NOW);
    cr_assert(libc && dlinfo(libc, RTLD_DI_LINKMAP, &map) == 0);
    return map->l_name;
}

Test(exports, are_libcs_mutex_functions_in_every_version)
{
    json_t *ours = exports_of(SHIM_PATH), *libcs = exports_of(libc_path()), *unused;
    const char *symbol;
    cr_assert(json_object_size(ours) >= REPLACED_NAMES);
    json_object_foreach(libcs, symbol, unused)
        cr_expect(!is_replaced(symbol) || json_object_get(ours, symbol), "%s is missing", symbol);
    json_object_foreach(ours, symbol, unused)
        cr_expect(is_replaced(symbol) && json_object_get(libcs, symbol), "%s is extra", symbol);
}

Test(exports, only_libc_is_needed)
{
    const char *dynamic = output_of(LIST("readelf", "--dynamic", SHIM_PATH));
    size_t libc = text_count(dynamic, "[" LIBC_SO "]"), loader = text_count(dynamic, "[" LD_SO "]");
    cr_expect(libc == 1 && text_count(dynamic, "(NEEDED)") == libc + loader, "%s", dynamic);
}
