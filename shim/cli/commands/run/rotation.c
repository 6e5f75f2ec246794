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
#include <sys/inotify.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* Returns the folder with its trailing slash. The caller frees it. */
static char *folder_of(const char *path)
{
    return must(strndup(path, basename(path) - path));
}

void rotation_begin(struct rotation *rotation, const char *path)
{
    *rotation = (struct rotation){
        .path = path,
        .fd = -1,
        .events = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
        .began_unix_ns = read_clock(CLOCK_REALTIME),
        .start = bookmark_end(path),
    };
    char *folder = folder_of(path);
    inotify_add_watch(rotation->events, folder, IN_MOVED_FROM | IN_DELETE);
    free(folder);
    rotation_check(rotation);
}

/* Whether inotify saw the file renamed or removed. Nothing else shows a file that was created and
 * moved between two checks. */
static bool was_renamed_or_removed(const struct rotation *rotation)
{
    _Alignas(struct inotify_event) char buffer[4096];
    bool lost = false;
    for (ssize_t size; (size = read(rotation->events, buffer, sizeof buffer)) > 0;)
        for (const char *at = buffer; at < buffer + size;) {
            const struct inotify_event *event = (const struct inotify_event *)at;
            lost |= event->len && strcmp(event->name, basename(rotation->path)) == 0;
            at += sizeof *event + event->len;
        }
    return lost;
}

void rotation_check(struct rotation *rotation)
{
    if (!rotation->path)
        return;
    if (rotation->fd < 0)
        rotation->fd = open(rotation->path, O_PATH | O_CLOEXEC);
    rotation->rotated |=
        was_renamed_or_removed(rotation) || !bookmark_holds(&rotation->latest, rotation->path);
    rotation->latest = bookmark_end(rotation->path);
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

/* Matches names such as FILE.1, FILE.2.gz and FILE-20250101. */
static bool is_rotated_name(const char *name, const char *original)
{
    size_t length = strlen(original);
    return starts_with(name, original) && (name[length] == '.' || name[length] == '-') &&
           isdigit((unsigned char)name[length + 1]) && !live_name_stem(name);
}

static void read_rotated(const struct rotation *rotation, struct report *report)
{
    const char *name = basename(rotation->path);
    char *folder = folder_of(rotation->path);
    DIR *listing = opendir(folder);
    report->selection.since_unix_ns = rotation->began_unix_ns;
    for (struct dirent *entry; listing && (entry = readdir(listing));) {
        char *path = formatted("%s%s", folder, entry->d_name);
        struct stat status;
        /* Allow one second, because file times come from a coarser clock that may lag. */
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
    if (!rotation->rotated)
        return;
    size_t before = report->processes.count;
    /* Discard the warnings. The files overlap, so they would be about processes already read. */
    struct vector messages = {0};
    say_into(&messages);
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
    if (rotation->path && rotation->fd >= 0)
        close(rotation->fd);
    if (rotation->path && rotation->events >= 0)
        close(rotation->events);
}
