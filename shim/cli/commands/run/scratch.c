#include "shim/cli/commands/run/scratch.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/message.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char *folder;

static char *make_in(const char *parent)
{
    if (!parent || parent[0] != '/' || strpbrk(parent, " :$%"))
        return NULL;
    char *path = formatted("%s/lockshim-XXXXXX", parent);
    if (mkdtemp(path))
        return path;
    free(path);
    return NULL;
}

char *scratch_file(const char *name)
{
    if (!folder)
        folder = make_in(getenv("TMPDIR")) ?: make_in("/tmp");
    if (!folder) {
        say("cannot make a folder in /tmp: %s; set TMPDIR", strerror(errno));
        return NULL;
    }
    return formatted("%s/%s", folder, name);
}

void scratch_remove(void)
{
    if (!folder)
        return;
    DIR *listing = opendir(folder);
    if (listing) {
        for (const struct dirent *entry; (entry = readdir(listing));)
            unlinkat(dirfd(listing), entry->d_name, 0);
        closedir(listing);
    }
    rmdir(folder);
    free(folder);
    folder = NULL;
}
