#include "shim/cli/read/find_live_files.h"

#include "shim/cli/read/live/file.h"
#include "shim/format/live.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RUN_DIGITS = 16, MOST_LINKS = 40 };

/* Where the dot is that comes before the digits ending at `end`; 0 if there is none. */
static size_t dot_before(const char *path, size_t end, int (*is_digit)(int))
{
    size_t start = end;
    while (start > 0 && is_digit((unsigned char)path[start - 1]))
        start--;
    return start > 0 && start < end && path[start - 1] == '.' ? start - 1 : 0;
}

static size_t without_user(const char *path, size_t end)
{
    size_t start = end, infix = strlen(USER_INFIX);
    while (start > 0 && isdigit((unsigned char)path[start - 1]))
        start--;
    bool has_user =
        start < end && start > infix && memcmp(path + start - infix, USER_INFIX, infix) == 0;
    return has_user ? start - infix : end;
}

size_t live_name_stem(const char *path)
{
    const char *last = strrchr(path, '.');
    if (last && strcmp(last, SPARE_SUFFIX) == 0)
        return without_user(path, last - path);
    if (!last || strcmp(last, LIVE_SUFFIX) != 0)
        return 0;
    size_t end = last - path, run = dot_before(path, end, isxdigit);
    return end - run == RUN_DIGITS + 1 ? dot_before(path, run, isdigit) : 0;
}

bool is_live_file(const char *path)
{
    if (live_name_stem(path))
        return true;
    /* Only a regular file is checked, because reading from a pipe would consume the data. */
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    if (!file)
        return false;
    char start[sizeof LIVE_MAGIC - 1];
    bool live =
        fread(start, sizeof start, 1, file) == 1 && memcmp(start, LIVE_MAGIC, sizeof start) == 0;
    fclose(file);
    return live;
}

/* The length of FILE if `path` is FILE.PID.RUN.live.new, or else 0. */
static size_t draft_name_stem(const char *path)
{
    const char *last = strrchr(path, '.');
    if (!last || strcmp(last, DRAFT_SUFFIX) != 0)
        return 0;
    char *live = must(strndup(path, last - path));
    size_t stem = is_spare_name(live) ? 0 : live_name_stem(live);
    free(live);
    return stem;
}

static struct vector *list_for(struct live_finder *finder, struct map *lists, const char *path,
                               size_t length)
{
    void **slot = map_slot(lists, path, length);
    if (!*slot) {
        *slot = allocate(1, sizeof(struct vector));
        vector_push(&finder->lists, *slot);
    }
    return *slot;
}

static int has_live_name(const struct dirent *entry)
{
    return live_name_stem(entry->d_name) || draft_name_stem(entry->d_name);
}

/* `folder` is empty, or ends with a slash. */
static void list_folder(struct live_finder *finder, const char *folder)
{
    struct dirent **entries = NULL;
    int count = scandir(*folder ? folder : ".", &entries, has_live_name, alphasort);
    if (count < 0 && errno == ENOMEM)
        out_of_memory();
    for (int i = 0; i < count; i++) {
        char *path = formatted("%s%s", folder, entries[i]->d_name);
        size_t draft = draft_name_stem(path);
        struct map *lists = draft ? &finder->drafts : &finder->reports;
        vector_push(list_for(finder, lists, path, draft ?: live_name_stem(path)), path);
        free(entries[i]);
    }
    free(entries);
}

static const struct vector *find_in(struct live_finder *finder, struct map *lists, const char *path)
{
    const char *slash = strrchr(path, '/');
    char *folder = must(strndup(path, slash ? slash + 1 - path : 0));
    void **listed = map_slot(&finder->folders, folder, strlen(folder));
    if (!*listed)
        list_folder(finder, folder);
    *listed = finder;
    free(folder);
    return list_for(finder, lists, path, strlen(path));
}

/* The path that a symbolic link leads to, to be freed; or NULL if `path` is no link. */
static char *link_target(const char *path)
{
    char target[PATH_MAX];
    ssize_t length = readlink(path, target, sizeof target);
    if (length <= 0)
        return NULL;
    const char *slash = target[0] == '/' ? NULL : strrchr(path, '/');
    return formatted("%.*s%.*s", slash ? (int)(slash + 1 - path) : 0, path, (int)length, target);
}

/* A process names its live file after the path that it was given, which may be any link in the
 * chain. */
const struct vector *find_live_files(struct live_finder *finder, const char *path)
{
    struct vector *all = list_for(finder, &finder->through_links, path, strlen(path));
    if (all->count > 0)
        return all;
    char *name = copy_string(path);
    for (int links = 0; name && links < MOST_LINKS; links++) {
        const struct vector *found = find_in(finder, &finder->reports, name);
        for (size_t i = 0; i < found->count; i++)
            vector_push(all, copy_string(found->items[i]));
        char *target = link_target(name);
        free(name);
        name = target;
    }
    free(name);
    return all;
}

const struct vector *find_live_drafts(struct live_finder *finder, const char *path)
{
    return find_in(finder, &finder->drafts, path);
}

static bool is_empty_spare(const char *path)
{
    if (!is_spare_name(path))
        return false;
    struct live_file file;
    bool empty = !live_open(&file, path, O_RDONLY) && file.processes.count == 0;
    live_close(&file);
    return empty;
}

bool find_live_process(struct live_finder *finder, const char *path)
{
    const struct vector *paths = find_live_files(finder, path);
    for (size_t i = 0; i < paths->count; i++)
        if (!is_empty_spare(paths->items[i]))
            return true;
    return false;
}

static void free_list(void *list)
{
    vector_clear(list, free);
    free(list);
}

void live_finder_clear(struct live_finder *finder)
{
    map_clear(&finder->folders);
    map_clear(&finder->reports);
    map_clear(&finder->drafts);
    map_clear(&finder->through_links);
    vector_clear(&finder->lists, free_list);
}
