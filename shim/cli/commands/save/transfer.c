#include "shim/cli/commands/save/transfer.h"

#include "shim/cli/commands/save/import.h"
#include "shim/cli/commands/save/spare.h"
#include "shim/cli/read/live/lines.h"
#include "shim/cli/read/live/presence.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Live files are removed in batches of this size, so that a batch needs only one sync. */
enum { BATCH = 256 };

/* A live file that is younger than this may not have been locked by its writer yet. */
enum { NEW_FILE_S = 10 };

struct job {
    struct transfer *transfer;
    struct target *target;
    struct vector done; /* the paths of live files that can be removed */
    int error;          /* an errno from the target, which ends the job */
    bool good;
};

struct live_source {
    const char *path;
    struct live_file file;
    struct stat status;
    bool sees_writers;
};

static void complain(struct job *job, const char *path, const char *what, const char *cause)
{
    if (!job->transfer->quiet)
        say("%s: cannot %s this live file: %s", path, what, cause);
    job->transfer->failures++;
    job->good = false;
}

static bool make_durable(struct job *job)
{
    if (!job->error && job->transfer->durable)
        job->error = target_sync(job->target);
    return !job->error;
}

/* Syncs the report, and removes the transferred live files. It does so even after a failed append,
 * because a full disk needs the space. */
static void remove_done(struct job *job)
{
    int error = job->transfer->durable && job->done.count ? target_sync(job->target) : 0;
    job->error = job->error ?: error;
    for (size_t i = 0; !error && i < job->done.count; i++)
        if (unlink(job->done.items[i]) != 0 && errno != ENOENT)
            complain(job, job->done.items[i], "remove", strerror(errno));
    vector_clear(&job->done, NULL);
}

static bool open_target(struct job *job, const struct live_source *source)
{
    const struct stat *like = job->transfer->keep_owner ? &source->status : NULL;
    job->error = target_open(job->target, job->transfer->lock, like);
    return !job->error;
}

static bool is_deferred(struct own_child *child, const struct live_source *source,
                        const struct live_process *process)
{
    if (!child->defer || !child->pid || process->pid != child->pid)
        return false;
    uint64_t started = live_started(&source->file, process);
    child->latest = started > child->latest ? started : child->latest;
    return child->found = true;
}

/* Returns when the process is last known to have been alive, or 0. That is known only for the
 * child's last run, which lived until it was reaped. Its other runs ended at an exec. */
static uint64_t known_alive_at(struct job *job, const struct live_source *source,
                               const struct live_process *process)
{
    const struct own_child *child = &job->transfer->child;
    if (!child->reaped_ns || process->pid != child->pid || !open_target(job, source))
        return 0;
    uint64_t started = live_started(&source->file, process);
    bool last = started >= child->latest && started >= target_latest_start(job->target, child->pid);
    return last ? child->reaped_ns : 0;
}

/* Returns true if the live file's copy is no longer needed. */
static bool transfer_process(struct job *job, const struct live_source *source,
                             const struct live_process *process)
{
    job->transfer->running += process->running;
    if (process->running || is_deferred(&job->transfer->child, source, process))
        return false;
    struct live_lines lines =
        live_lines(&source->file, process, known_alive_at(job, source, process));
    if (!lines.problem && lines.text && job->transfer->untrusted && !import_is_readable(lines.text))
        lines.problem = "its contents do not make a valid report";
    if (lines.problem)
        complain(job, source->path, "read", lines.problem);
    bool ended = !lines.problem && (source->sees_writers || lines.exited);
    if (ended && lines.text && open_target(job, source)) {
        job->error = target_add(job->target, lines.text);
        job->transfer->transferred += !job->error;
    }
    free(lines.text);
    return ended && !job->error;
}

static void transfer_spare(struct job *job, const struct live_source *source)
{
    const struct live_file *file = &source->file;
    struct vector ended = {0};
    for (size_t i = 0; !job->error && i < file->processes.count; i++)
        if (transfer_process(job, source, file->processes.items[i]))
            vector_push(&ended, file->processes.items[i]);
    int error = 0;
    for (size_t i = 0; !error && i < ended.count && make_durable(job); i++)
        error = spare_free(file, ended.items[i], !job->transfer->untrusted);
    if (error)
        complain(job, source->path, "free space in", strerror(error));
    job->transfer->spares++;
    if (job->transfer->last)
        spare_remove(file, source->path);
    vector_clear(&ended, NULL);
}

/* Whether a live file that holds no process has been abandoned. */
static bool is_abandoned(int fd, const struct stat *status)
{
    return time(NULL) - status->st_mtime > NEW_FILE_S && !has_writer(fd);
}

static void transfer_own(struct job *job, const struct live_source *source)
{
    const struct live_file *file = &source->file;
    bool removable =
        file->moved || file->processes.count > 0 || is_abandoned(file->fd, &source->status);
    for (size_t i = 0; !job->error && i < file->processes.count; i++)
        removable &= transfer_process(job, source, file->processes.items[i]);
    if (removable && !job->error)
        vector_push(&job->done, (void *)source->path);
}

/* Returns an error text, or NULL. Symbolic links are refused, and so are hard links in an untrusted
 * folder. Another user could use one to make us change or disclose some other file. */
static const char *open_source(struct live_source *source, const struct transfer *transfer)
{
    struct live_file *file = &source->file;
    int access = is_spare_name(source->path) ? O_RDWR : O_RDONLY;
    const char *problem = live_open(file, source->path, access | O_NOFOLLOW);
    if (file->fd < 0)
        return errno == ELOOP ? "it is a symbolic link" : problem;
    if (fstat(file->fd, &source->status) != 0)
        return strerror(errno);
    if (!problem && transfer->untrusted && source->status.st_nlink > 1)
        return "it has other hard links";
    source->sees_writers =
        !file->spare || !file->has_writer || transfer->descendants || has_visible_writer(file->fd);
    return problem;
}

static void transfer_file(struct job *job, const char *path)
{
    struct live_source source = {.path = path};
    const char *problem = open_source(&source, job->transfer);
    if (!live_is_removed(&source.file, path)) {
        if (problem)
            complain(job, path, "read", problem);
        else
            (source.file.spare ? transfer_spare : transfer_own)(job, &source);
    }
    live_close(&source.file);
}

enum transfer_result transfer_files(struct transfer *transfer, struct target *target,
                                    const struct vector *paths)
{
    struct job job = {.transfer = transfer, .target = target, .good = true};
    for (size_t i = 0; !job.error && i < paths->count; i++) {
        transfer_file(&job, paths->items[i]);
        if (job.done.count == BATCH)
            remove_done(&job);
    }
    remove_done(&job);
    target_close(target);
    if (job.error && job.error != EWOULDBLOCK && !transfer->quiet)
        say("%s: cannot add the processes that have ended: %s", target->path, strerror(job.error));
    return job.error ? TRANSFER_UNWRITTEN : job.good ? TRANSFER_DONE : TRANSFER_PARTIAL;
}

void transfer_remove_drafts(const struct vector *paths)
{
    for (size_t i = 0; i < paths->count; i++) {
        struct stat status;
        int fd = open(paths->items[i], O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (fd < 0)
            continue;
        if (fstat(fd, &status) == 0 && is_abandoned(fd, &status))
            unlink(paths->items[i]);
        close(fd);
    }
}
