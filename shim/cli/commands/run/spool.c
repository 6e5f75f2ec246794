#include "shim/cli/commands/run/spool.h"

#include "shim/cli/commands/save/import.h"
#include "shim/cli/read/find_live_files.h"
#include "shim/cli/read/live/presence.h"
#include "shim/cli/support/message.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

static const char prefix[] = "report.";

/* Whether every user may traverse the path. A user's own temporary folder is often private. */
static bool anyone_can_reach(const char *folder)
{
    char *path = realpath(folder, NULL);
    bool can = path;
    for (char *slash = path; can && slash && *path;) {
        struct stat status;
        can = stat(path, &status) == 0 && status.st_mode & S_IXOTH;
        if ((slash = strrchr(path, '/')))
            *slash = '\0';
    }
    free(path);
    return can;
}

/* Anybody can list the temporary folder. So the spool, whose name is secret, goes in a subfolder
 * that others cannot list. */
static char *make_in(const char *temporary)
{
    uint64_t secret[2];
    if (!temporary || temporary[0] != '/' || strchr(temporary, '%') ||
        !anyone_can_reach(temporary) || getrandom(secret, sizeof secret, GRND_NONBLOCK) < 0)
        return NULL;
    char *parent = formatted("%s/lockshim-XXXXXX", temporary), *spool = NULL;
    if (mkdtemp(parent)) {
        spool = formatted("%s/%016" PRIx64 "%016" PRIx64, parent, secret[0], secret[1]);
        if (mkdir(spool, 0700) != 0 || chmod(spool, 01733) != 0 || chmod(parent, 0711) != 0) {
            rmdir(spool);
            rmdir(parent);
            free(spool);
            spool = NULL;
        }
    }
    free(parent);
    return spool;
}

char *spool_make(void)
{
    char *spool = make_in(getenv("TMPDIR")) ?: make_in("/tmp");
    if (spool)
        setenv("LOCKSHIM_SPOOL", spool, true);
    return spool;
}

static bool is_live_name(const char *name)
{
    return strncmp(name, prefix, strlen(prefix)) == 0 && live_name_stem(name);
}

static bool is_lines_name(const char *name)
{
    return strncmp(name, prefix, strlen(prefix)) == 0 && !live_name_stem(name) &&
           !name[strlen(prefix) + strspn(name + strlen(prefix), "0123456789")];
}

static void list(const char *spool, bool (*wanted)(const char *), struct vector *paths)
{
    DIR *folder = opendir(spool);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (wanted(entry->d_name))
            vector_push(paths, formatted("%s/%s", spool, entry->d_name));
    closedir(folder);
}

void spool_list_live(const char *spool, struct vector *paths)
{
    list(spool, is_live_name, paths);
}

bool spool_transfer_lines(const char *spool, struct target *target)
{
    struct vector paths = {0};
    list(spool, is_lines_name, &paths);
    int error = paths.count ? target_open(target, LOCK_OPTIONAL, NULL) : 0;
    for (size_t i = 0; !error && i < paths.count; i++)
        error = import_lines(target, paths.items[i]);
    if (paths.count && !error)
        error = target_sync(target);
    if (error)
        say("%s: cannot add the processes of other users: %s", target->path, strerror(error));
    target_close(target);
    vector_clear(&paths, free);
    return !error;
}

bool spool_has_writer(const char *spool)
{
    struct vector paths = {0};
    spool_list_live(spool, &paths);
    bool has = false;
    for (size_t i = 0; !has && i < paths.count; i++) {
        int fd = open(paths.items[i], O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
        if (fd < 0)
            continue;
        has = has_writer(fd);
        close(fd);
    }
    vector_clear(&paths, free);
    return has;
}

/* Does not recurse into subfolders, because their owner could swap them for symbolic links. */
void spool_remove(const char *spool)
{
    chmod(spool, 0700);
    DIR *folder = opendir(spool);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (unlinkat(dirfd(folder), entry->d_name, 0) != 0)
            unlinkat(dirfd(folder), entry->d_name, AT_REMOVEDIR);
    if (folder)
        closedir(folder);
    if (rmdir(spool) != 0 && errno != ENOENT)
        say("cannot remove %s: %s", spool, strerror(errno));
    char *copy = copy_string(spool);
    rmdir(dirname(copy));
    free(copy);
}
