#include "shim/cli/commands/run/preload.h"

#include "shim/cli/commands/run/scratch.h"
#include "shim/cli/support/memory.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LIBRARY "liblockshim.so"

static char *library_in(const char *folder, const char *relative)
{
    char *candidate = formatted("%s/%s/" LIBRARY, folder, relative);
    char *library = realpath(candidate, NULL);
    free(candidate);
    return library;
}

static char *find_library(void)
{
    char *folder = realpath("/proc/self/exe", NULL);
    if (!folder) {
        say("cannot find " LIBRARY ": /proc/self/exe: %s", strerror(errno));
        return NULL;
    }
    *strrchr(folder, '/') = '\0';
    /* Look where the library is installed, and then in the build tree. */
    char *library = library_in(folder, BIN_TO_LIB) ?: library_in(folder, "..");
    if (!library)
        say("cannot find " LIBRARY " in %s/%s", folder, BIN_TO_LIB);
    free(folder);
    return library;
}

/* Returns a path that LD_PRELOAD can hold, which may be a temporary link. The loader splits
 * LD_PRELOAD at spaces and colons and expands $LIB, with no way to quote. */
static char *loadable_name(const char *library)
{
    if (!strpbrk(library, " :$"))
        return copy_string(library);
    char *link = scratch_file(LIBRARY);
    if (link && symlink(library, link) != 0) {
        say("%s: %s", link, strerror(errno));
        free(link);
        return NULL;
    }
    return link;
}

/* Our library goes last, because a sanitizer's runtime must be first. Any other copy of our library
 * is removed from the list. */
static void add_to_preload(const char *library)
{
    char *old = copy_string(getenv("LD_PRELOAD") ?: ""), *rest;
    char *list = allocate(strlen(old) + strlen(library) + 2, 1), *end = list;
    for (char *entry = strtok_r(old, " :", &rest); entry; entry = strtok_r(NULL, " :", &rest))
        if (strcmp(basename(entry), LIBRARY) != 0)
            end = stpcpy(stpcpy(end, entry), ":");
    stpcpy(end, library);
    setenv("LD_PRELOAD", list, true);
    free(list);
    free(old);
}

/* AddressSanitizer aborts if another library precedes its runtime, in case that library replaces
 * malloc. Ours does not, so the check is turned off for the program and all its descendants. The
 * user's own options come later, so they take precedence. */
static void disable_asan_order_check(void)
{
    char *options = formatted("verify_asan_link_order=0:%s", getenv("ASAN_OPTIONS") ?: "");
    setenv("ASAN_OPTIONS", options, true);
    free(options);
}

bool preload_library(void)
{
    char *library = find_library();
    char *name = library ? loadable_name(library) : NULL;
    free(library);
    if (!name)
        return false;
    if (!*(getenv("LD_PRELOAD") ?: ""))
        disable_asan_order_check();
    add_to_preload(name);
    free(name);
    return true;
}
