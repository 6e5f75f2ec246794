#include "shim/cli/commands/save/target.h"

#include "shim/cli/commands/save/head.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

/* What the file holds of one run, which is one process up to its exit or exec. */
struct run {
    size_t lines;
    bool exited;
    bool expects_end_mark, has_end;
    uint64_t started_unix_ns;
};

/* A plain search is safe: quotes inside a string are escaped, so only a real field can match. */
static bool says_exited(const char *lines)
{
    return strstr(lines, "\"state\":\"exited\"");
}

static uint64_t start_in(const char *line)
{
    static const char key[] = "\"started_unix_ns\":";
    const char *field = strstr(line, key);
    return field ? strtoull(field + strlen(key), NULL, 10) : 0;
}

static struct run **latest_slot(struct target *target, uint32_t pid)
{
    return (struct run **)map_slot(&target->latest_by_pid, &pid, sizeof pid);
}

static struct run *add_run(struct target *target, const struct line_head *head, const char *line)
{
    struct run *run = allocate(1, sizeof *run);
    *run = (struct run){.exited = says_exited(line), .started_unix_ns = start_in(line)};
    run->expects_end_mark = strstr(line, "\"end_mark\":true");
    vector_push(&target->runs, run);
    struct run **latest = latest_slot(target, strtoul(head->key.pid, NULL, 10));
    if (!*latest || (*latest)->started_unix_ns < run->started_unix_ns)
        *latest = run;
    return run;
}

static void note_line(struct target *target, const char *line)
{
    struct line_head head;
    if (!line_head_read(&head, line))
        return;
    struct run **run = (struct run **)map_slot(&target->by_run, &head.key, sizeof head.key);
    if (!*run && strcmp(head.type, "process") == 0)
        *run = add_run(target, &head, line);
    if (*run) {
        (*run)->lines++;
        (*run)->has_end |= strcmp(head.type, "end") == 0;
    }
}

/* Notes the lines that were added since the last scan. Returns false if the last line is
 * incomplete. */
static bool scan(struct target *target)
{
    if (!target->reading || fseeko(target->reading, target->scanned, SEEK_SET) != 0)
        return true;
    char *line = NULL;
    size_t capacity = 0;
    ssize_t length;
    errno = 0;
    while ((length = getline(&line, &capacity, target->reading)) > 0 && line[length - 1] == '\n') {
        note_line(target, line);
        target->scanned += length;
    }
    if (length < 0 && errno == ENOMEM)
        out_of_memory();
    free(line);
    return length <= 0;
}

static void forget_scan(struct target *target)
{
    target->scanned = 0;
    map_clear(&target->by_run);
    map_clear(&target->latest_by_pid);
    vector_clear(&target->runs, free);
}

/* Uses a single write if it can, so that an exiting process cannot put its lines among these.
 * Signals are blocked, because a fatal one would cut the write short. */
static int append(struct target *target, const char *bytes)
{
    sigset_t all, before, too_large;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int error = 0;
    for (size_t left = strlen(bytes); left && !error;) {
        ssize_t count = write(target->fd, bytes, left);
        error = count > 0 ? 0 : count < 0 ? errno : ENOSPC;
        bytes += error ? 0 : count;
        left -= error ? 0 : count;
    }
    sigemptyset(&too_large);
    sigaddset(&too_large, SIGXFSZ);
    if (error == EFBIG)
        sigtimedwait(&too_large, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}

/* Scans the new lines, and ends an incomplete last line with a newline. */
static int catch_up(struct target *target)
{
    if (scan(target))
        return 0;
    int error = append(target, "\n");
    scan(target);
    return error;
}

static const char *after_lines(const char *text, size_t count)
{
    for (; count && *text; count--)
        text = strchr(text, '\n') + 1;
    return text;
}

int target_add(struct target *target, const char *lines)
{
    struct line_head head;
    int error = line_head_read(&head, lines) ? catch_up(target) : EINVAL;
    if (error)
        return error;
    /* Sync even if nothing is added, because the lines' writer may have died before it synced. */
    target->unsynced = true;
    const struct run *run = *map_slot(&target->by_run, &head.key, sizeof head.key);
    if (!run)
        return append(target, lines);
    /* Add nothing if the run is complete. Nor if its state differs: the file's lines were then
     * written at a later moment, and are not a prefix of `lines`. */
    if (run->has_end || run->exited != says_exited(lines))
        return 0;
    char *rest = copy_string(after_lines(lines, run->lines));
    /* If an older lockshim began these lines, readers expect no end mark, so leave it out. */
    char *end = run->expects_end_mark ? NULL : strstr(rest, "{\"type\":\"end\"");
    if (end)
        *end = '\0';
    error = append(target, rest);
    free(rest);
    return error;
}

int target_append(struct target *target, const char *lines)
{
    return catch_up(target) ?: append(target, lines);
}

int target_sync(struct target *target)
{
    if (target->reading && target->unsynced && fdatasync(target->fd) != 0)
        return errno;
    target->unsynced = false;
    return 0;
}

uint64_t target_latest_start(struct target *target, uint32_t pid)
{
    scan(target);
    const struct run *run = *latest_slot(target, pid);
    return run ? run->started_unix_ns : 0;
}

/* Tries without O_CREAT first. With that flag, even root may be refused another user's file in a
 * sticky folder (fs.protected_regular). */
static int open_to_append(const char *path, const struct stat *like)
{
    const int flags = O_WRONLY | O_APPEND | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
    int fd = open(path, flags);
    if (fd >= 0 || errno != ENOENT)
        return fd;
    fd = open(path, flags | O_CREAT | O_EXCL, 0600);
    if (fd < 0)
        return errno == EEXIST ? open(path, flags | O_CREAT, 0600) : -1;
    if (like && geteuid() == 0 && fchown(fd, like->st_uid, like->st_gid) != 0)
        errno = 0; /* the file then stays root's */
    return fd;
}

static int prepare(struct target *target, enum target_lock lock)
{
    struct stat status;
    if (fcntl(target->fd, F_SETFL, O_APPEND) != 0 || fstat(target->fd, &status) != 0)
        return errno;
    if (!S_ISREG(status.st_mode))
        return 0;
    if (flock(target->fd, LOCK_EX | (lock == LOCK_WAITING ? 0 : LOCK_NB)) != 0 &&
        errno == EWOULDBLOCK && lock == LOCK_IF_FREE)
        return EWOULDBLOCK;
    if (status.st_ino != target->inode || status.st_size < target->scanned)
        forget_scan(target);
    target->inode = status.st_ino;
    target->reading = fopen(target->path, "re");
    return target->reading ? 0 : errno;
}

int target_open(struct target *target, enum target_lock lock, const struct stat *like)
{
    if (target->is_open)
        return 0;
    target->fd = open_to_append(target->path, like);
    if (target->fd < 0)
        return errno;
    target->is_open = true;
    int error = prepare(target, lock);
    if (error)
        target_close(target);
    return error;
}

void target_close(struct target *target)
{
    if (target->reading)
        fclose(target->reading);
    if (target->is_open)
        close(target->fd);
    target->reading = NULL;
    target->is_open = false;
}

void target_clear(struct target *target)
{
    target_close(target);
    forget_scan(target);
    free(target->path);
}
