#include "shim/cli/commands/run/rotation.h"

#include "shim/cli/read/find_live_files.h"
#include "shim/cli/read/live/lines.h"
#include "shim/cli/read/read.h"
#include "shim/cli/support/message.h"
#include "shim/cli/support/strings.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

void rotation_begin(struct rotation *rotation, const char *path)
{
    const int flags = O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
    int fd = open(path, flags);
    fd = fd >= 0 ? fd : open(path, flags | O_CREAT | O_EXCL, 0600);
    if (fd < 0)
        return;
    *rotation =
        (struct rotation){.path = path, .fd = fd, .began_unix_ns = read_clock(CLOCK_REALTIME)};
    rotation->start = rotation->latest = bookmark_end(path);
}

void rotation_check(struct rotation *rotation)
{
    if (!rotation->path)
        return;
    rotation->emptied |= !bookmark_holds(&rotation->latest, rotation->path);
    rotation->latest = bookmark_end(rotation->path);
}

static bool was_moved(const struct rotation *rotation)
{
    struct stat held, named;
    return fstat(rotation->fd, &held) != 0 || stat(rotation->path, &named) != 0 ||
           held.st_dev != named.st_dev || held.st_ino != named.st_ino;
}

/* The descriptor reaches the file under any new name, and even after it has been removed. */
static void read_original(const struct rotation *rotation, struct report *report)
{
    char *path = formatted("/proc/self/fd/%d", rotation->fd);
    off_t start = bookmark_resume(&rotation->start, path);
    if (start >= 0)
        report_read(report, path, start, NULL);
    free(path);
}

/* As FILE.1, FILE.2.gz or FILE-20250101. */
static bool is_rotated_name(const char *name, const char *original)
{
    size_t length = strlen(original);
    return starts_with(name, original) && (name[length] == '.' || name[length] == '-') &&
           isdigit((unsigned char)name[length + 1]) && !live_name_stem(name);
}

static void read_rotated(const struct rotation *rotation, struct report *report)
{
    const char *name = strrchr(rotation->path, '/') + 1;
    char *folder = must(strndup(rotation->path, name - rotation->path));
    DIR *listing = opendir(folder);
    report->selection.since_unix_ns = rotation->began_unix_ns;
    for (struct dirent *entry; listing && (entry = readdir(listing));) {
        char *path = formatted("%s%s", folder, entry->d_name);
        struct stat status;
        /* A file's time comes from a coarser clock, which may be a moment behind. */
        if (is_rotated_name(entry->d_name, name) && stat(path, &status) == 0 &&
            S_ISREG(status.st_mode) &&
            status.st_mtime + 1 >= (time_t)(rotation->began_unix_ns / 1000000000))
            report_read(report, path, 0, NULL);
        free(path);
    }
    report->selection.since_unix_ns = 0;
    if (listing)
        closedir(listing);
    free(folder);
}

void rotation_collect(struct rotation *rotation, struct report *report)
{
    rotation_check(rotation);
    if (!rotation->path || !(rotation->emptied || was_moved(rotation)))
        return;
    size_t before = report->processes.count;
    /* These files overlap, and their warnings would be of processes that were already read. */
    struct vector messages = {0};
    say_into(&messages);
    if (was_moved(rotation))
        read_original(rotation, report);
    read_rotated(rotation, report);
    say_into(NULL);
    vector_clear(&messages, free);
    size_t found = report->processes.count - before;
    report->lacks_lines = true;
    say("%s was moved or emptied during the run; %zu process%s found in its older copies, and "
        "others may be missing",
        rotation->path, found, found == 1 ? " was" : "es were");
}

void rotation_clear(struct rotation *rotation)
{
    if (rotation->path)
        close(rotation->fd);
}
