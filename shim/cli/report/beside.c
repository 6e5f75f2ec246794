#include "shim/cli/report/beside.h"

#include "shim/cli/live/file.h"
#include "shim/format/live.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { RUN_DIGITS = 16 };

/* Where the dot is that comes before the digits ending at `end`; 0 if there is none. */
static size_t dot_before(const char *path, size_t end, int (*is_digit)(int))
{
    size_t start = end;
    while (start > 0 && is_digit((unsigned char)path[start - 1]))
        start--;
    return start > 0 && start < end && path[start - 1] == '.' ? start - 1 : 0;
}

size_t live_name_stem(const char *path)
{
    const char *last = strrchr(path, '.');
    if (last && strcmp(last, SPARE_SUFFIX) == 0)
        return last - path;
    if (!last || strcmp(last, LIVE_SUFFIX) != 0)
        return 0;
    size_t end = last - path, run = dot_before(path, end, isxdigit);
    return end - run == RUN_DIGITS + 1 ? dot_before(path, run, isdigit) : 0;
}

bool is_live_file(const char *path)
{
    if (live_name_stem(path))
        return true;
    /* What is read from a pipe would be lost. */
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

static struct vector *list_for(struct beside *beside, const char *path, size_t length)
{
    void **slot = map_slot(&beside->reports, path, length);
    if (!*slot) {
        *slot = allocate(1, sizeof(struct vector));
        vector_push(&beside->lists, *slot);
    }
    return *slot;
}

static int has_live_name(const struct dirent *entry)
{
    return live_name_stem(entry->d_name) > 0;
}

/* `folder` is empty, or ends with a slash. */
static void list_folder(struct beside *beside, const char *folder)
{
    struct dirent **entries = NULL;
    int count = scandir(*folder ? folder : ".", &entries, has_live_name, alphasort);
    for (int i = 0; i < count; i++) {
        char *path = formatted("%s%s", folder, entries[i]->d_name);
        vector_push(list_for(beside, path, live_name_stem(path)), path);
        free(entries[i]);
    }
    free(entries);
}

const struct vector *beside_find(struct beside *beside, const char *path)
{
    const char *slash = strrchr(path, '/');
    char *folder = must(strndup(path, slash ? slash + 1 - path : 0));
    void **listed = map_slot(&beside->folders, folder, strlen(folder));
    if (!*listed)
        list_folder(beside, folder);
    *listed = beside;
    free(folder);
    return list_for(beside, path, strlen(path));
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

bool beside_has_process(struct beside *beside, const char *path)
{
    const struct vector *paths = beside_find(beside, path);
    return paths->count > 1 || (paths->count == 1 && !is_empty_spare(paths->items[0]));
}

static void free_list(void *list)
{
    vector_clear(list, free);
    free(list);
}

void beside_clear(struct beside *beside)
{
    map_clear(&beside->folders);
    map_clear(&beside->reports);
    vector_clear(&beside->lists, free_list);
}
