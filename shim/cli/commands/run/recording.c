#include "shim/cli/commands/run/recording.h"

#include "shim/cli/commands/run/pattern.h"
#include "shim/cli/commands/run/scratch.h"
#include "shim/cli/commands/run/spool.h"
#include "shim/cli/commands/save/names.h"
#include "shim/cli/read/find_live_files.h"
#include "shim/cli/read/live/capture.h"
#include "shim/cli/read/pattern.h"
#include "shim/cli/read/read.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void **bookmark_slot(struct recording *recording, const struct stat *status)
{
    uint64_t identity[] = {status->st_dev, status->st_ino};
    return map_slot(&recording->bookmarks, identity, sizeof identity);
}

static void note_ends(struct recording *recording)
{
    glob_t files = {0};
    glob(recording->pattern, 0, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        struct stat status;
        if (live_name_stem(files.gl_pathv[i]) || stat(files.gl_pathv[i], &status) != 0)
            continue;
        struct bookmark *end = *bookmark_slot(recording, &status) = allocate(1, sizeof *end);
        *end = bookmark_end(files.gl_pathv[i]);
        recording->has_earlier |= status.st_size > 0;
        vector_push(&recording->before, end);
    }
    globfree(&files);
}

static bool is_inaccessible(const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0)
        return !S_ISREG(status.st_mode) || access(path, W_OK) != 0;
    char *copy = copy_string(path);
    bool unwritable = access(dirname(copy), W_OK) != 0;
    free(copy);
    return unwritable;
}

bool recording_begin(struct recording *recording, const char *path, const char *program)
{
    recording->named = path[0] != '\0';
    char *name = recording->named ? pattern_absolute(path) : scratch_file("report.jsonl");
    if (!name)
        return false;
    setenv("LOCKSHIM_REPORT", name, true);
    recording->pattern = pattern_to_glob(name);
    const char *slash = strrchr(program, '/');
    recording->example = pattern_fill(name, slash ? slash + 1 : program, 0);
    recording->is_inaccessible = is_inaccessible(recording->example);
    unsetenv("LOCKSHIM_SPOOL"); /* it may have been set by an outer `lockshim run` */
    recording->spool = recording->is_inaccessible ? NULL : spool_make();
    recording->tidier = (struct tidier){
        .pattern = recording->pattern,
        .spool = recording->spool,
        .spool_report = recording->example,
        .transfer = {.durable = recording->named},
    };
    recording->has_earlier = tidy_earlier(&recording->tidier);
    note_ends(recording);
    if (recording->named && !recording->is_inaccessible && !is_pattern(name))
        rotation_begin(&recording->tidier.rotation, recording->example);
    recording->name = name;
    return true;
}

/* Samples are attached to the processes that the library recorded, so sampling needs a report file
 * that can be read back. */
void recording_follow(struct recording *recording, pid_t child)
{
    tidy_start(&recording->tidier, child);
    if (!recording->is_inaccessible)
        sampling_start(&recording->sampling, child);
}

/* Returns the offset at which this run's lines begin, or -1 if `path` has none. */
static off_t start_of_run(struct recording *recording, const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return -1;
    const struct bookmark *before = *bookmark_slot(recording, &status);
    return bookmark_resume(before ?: &(struct bookmark){0}, path);
}

/* Notes the first `length` bytes of `path` as a report file of this run. */
static void note_written(struct recording *recording, const char *path, size_t length)
{
    void **slot = map_slot(&recording->written_by_path, path, length);
    if (!*slot)
        vector_push(&recording->written, *slot = must(strndup(path, length)));
}

/* Takes snapshots of the processes that are still running or could not be transferred. Warnings are
 * discarded, because the transfer has already reported any damage. */
static void capture_live_files(struct recording *recording, struct vector *snapshots)
{
    struct vector paths = {0}, messages = {0};
    tidy_list_live(&recording->tidier, &paths);
    size_t outside_spool = paths.count;
    if (recording->spool)
        spool_list_live(recording->spool, &paths);
    say_into(&messages);
    for (size_t i = 0; i < paths.count; i++) {
        size_t before = snapshots->count;
        live_capture(snapshots, paths.items[i], O_NOFOLLOW, NULL);
        if (i < outside_spool && snapshots->count > before) {
            note_written(recording, paths.items[i], live_name_stem(paths.items[i]));
            recording->has_live = true;
        }
    }
    say_into(NULL);
    vector_clear(&messages, free);
    vector_clear(&paths, free);
}

static void read_reports(struct recording *recording, struct report *report,
                         const struct vector *snapshots)
{
    glob_t files = {0};
    glob(recording->pattern, 0, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i];
        off_t start = live_name_stem(path) ? -1 : start_of_run(recording, path);
        if (start >= 0 && report_read(report, path, start, snapshots))
            note_written(recording, path, strlen(path));
    }
    globfree(&files);
}

static void close_spool(struct recording *recording, bool transferred)
{
    if (!recording->spool)
        return;
    if (recording->named && !transferred)
        say("the reports of other users' processes are kept in %s", recording->spool);
    else if (recording->named && spool_has_writer(recording->spool))
        say("processes of another user are still running and report to %s, which is kept",
            recording->spool);
    else
        spool_remove(recording->spool);
}

static void add_samples(struct recording *recording, struct report *report)
{
    struct vector paths = {0};
    sampling_write(&recording->sampling, recording->name, report, &paths);
    for (size_t i = 0; i < paths.count; i++)
        note_written(recording, paths.items[i], strlen(paths.items[i]));
    vector_clear(&paths, free);
}

void recording_collect(struct recording *recording, struct report *report)
{
    sampling_stop(&recording->sampling);
    bool transferred = tidy_finish(&recording->tidier);
    struct vector snapshots = {0};
    capture_live_files(recording, &snapshots);
    read_reports(recording, report, &snapshots);
    live_read(report, &snapshots);
    vector_clear(&snapshots, snapshot_free);
    rotation_collect(&recording->tidier.rotation, report);
    add_samples(recording, report);
    close_spool(recording, transferred);
}

void recording_save_names(struct recording *recording, struct report *report)
{
    for (size_t i = 0; recording->named && i < recording->written.count; i++) {
        const char *path = recording->written.items[i];
        off_t start = start_of_run(recording, path);
        if (start >= 0)
            save_names_of_run(path, start, report, recording->written.count == 1);
    }
}

/* Returns the earliest start time, or 0 if some process has none. */
static uint64_t first_start(const struct report *report)
{
    uint64_t first = UINT64_MAX;
    for (size_t i = 0; i < report->processes.count; i++) {
        const struct process *process = report->processes.items[i];
        first = process->started_unix_ns < first ? process->started_unix_ns : first;
    }
    return first;
}

void recording_suggest(const struct recording *recording, const struct report *report)
{
    if (!recording->named && report->mutexes.count)
        fputs("This report was not kept. To keep one, use lockshim run --report FILE.\n", stderr);
    if (!recording->named || !recording->written.count)
        return;
    bool several = recording->written.count > 1;
    fputs("\nTo read this report again:\n  ", stderr);
    print_word(program_invocation_name);
    fputs(" report ", stderr);
    if (recording->has_earlier && first_start(report))
        fprintf(stderr, "--since %" PRIu64 " ", first_start(report));
    if (several)
        pattern_print(recording->pattern);
    else
        print_word(recording->written.items[0]);
    /* A running process has only a live file so far, so the pattern must match live files too. */
    if (several && recording->has_live)
        fputc('*', stderr);
    fputc('\n', stderr);
}

void recording_clear(struct recording *recording)
{
    tidy_clear(&recording->tidier);
    sampling_clear(&recording->sampling);
    free(recording->name);
    free(recording->pattern);
    free(recording->example);
    free(recording->spool);
    map_clear(&recording->bookmarks);
    vector_clear(&recording->before, free);
    map_clear(&recording->written_by_path);
    vector_clear(&recording->written, free);
}
