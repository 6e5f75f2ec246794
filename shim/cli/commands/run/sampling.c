#include "shim/cli/commands/run/sampling.h"

#include "shim/cli/commands/run/pattern.h"
#include "shim/cli/commands/run/tidy.h"
#include "shim/cli/read/read.h"
#include "shim/cli/sample/print.h"
#include "shim/cli/sample/proc.h"
#include "shim/cli/support/message.h"
#include "shim/cli/support/quote.h"
#include "shim/cli/support/strings.h"

#include <stdlib.h>

static void *sample_until_stopped(void *argument)
{
    struct sampling *sampling = argument;
    for (uint64_t pause = SAMPLE_PERIOD_NS; !is_posted_within(&sampling->stop, pause);)
        pause = sampler_round(&sampling->sampler);
    return NULL;
}

void sampling_start(struct sampling *sampling, pid_t child)
{
    sampling->sampler.beside_library = true;
    sem_init(&sampling->stop, false, 0);
    sampling->started =
        proc_is_ours() && sampler_add(&sampling->sampler, child) &&
        pthread_create(&sampling->thread, NULL, sample_until_stopped, sampling) == 0;
}

void sampling_stop(struct sampling *sampling)
{
    if (!sampling->started)
        return;
    sem_post(&sampling->stop);
    pthread_join(sampling->thread, NULL);
}

/* Compares only a prefix, because the library truncates a long name. */
static bool has_same_program(const struct subject *subject, const struct process *process)
{
    enum { COMPARED = 15 };
    char *name = quote_utf8(subject->program, strlen(subject->program));
    bool same = !subject->program_is_exact || strncmp(name, process->program, COMPARED) == 0;
    free(name);
    return same;
}

/* Returns the recorded process that matches a sampled one, or NULL. A pid is not enough, because it
 * recurs after an exec, in a later process, and in each pid namespace. The match must also have the
 * same program, and must have started while the subject was alive. If several qualify, the one that
 * started closest to the subject's first sighting wins. */
static struct process *find_recorded(const struct subject *subject, const struct vector *same_pid)
{
    struct process *nearest = NULL;
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; same_pid && i < same_pid->count; i++) {
        struct process *process = same_pid->items[i];
        uint64_t started = process->started_unix_ns, seen = subject->first_seen_unix_ns;
        uint64_t distance = larger(started, seen) - smaller(started, seen);
        if (distance < least && !process->time.known && started >= subject->earliest_unix_ns &&
            started <= subject->latest_unix_ns && has_same_program(subject, process)) {
            nearest = process;
            least = distance;
        }
    }
    return nearest;
}

static void index_by_pid(const struct report *report, struct map *by_pid, struct vector *lists)
{
    for (size_t i = 0; i < report->processes.count; i++) {
        struct process *process = report->processes.items[i];
        void **slot = map_slot(by_pid, &process->pid, sizeof process->pid);
        if (!*slot)
            vector_push(lists, *slot = allocate(1, sizeof(struct vector)));
        vector_push(*slot, process);
    }
}

static void free_list(void *list)
{
    vector_clear(list, NULL);
    free(list);
}

/* Takes ownership of `path`. */
static void append_lines(struct target *target, char *path, const char *lines,
                         struct vector *written)
{
    if (!target->path || strcmp(target->path, path) != 0) {
        target_clear(target);
        *target = (struct target){.path = copy_string(path)};
    }
    int error = target_open(target, LOCK_OPTIONAL, NULL) ?: target_append(target, lines);
    if (error)
        say("%s: cannot add the samples: %s", path, strerror(error));
    if (error)
        free(path);
    else
        vector_push(written, path);
}

void sampling_write(struct sampling *sampling, const char *name, struct report *report,
                    struct vector *written)
{
    struct map by_pid = {0};
    struct vector lists = {0};
    struct target target = {0};
    sampler_end(&sampling->sampler);
    index_by_pid(report, &by_pid, &lists);
    for (size_t i = 0; i < sampling->sampler.subjects.count; i++) {
        const struct subject *subject = sampling->sampler.subjects.items[i];
        uint64_t pid = subject->inner_pid;
        const struct process *recorded = find_recorded(subject, map_get(&by_pid, &pid, sizeof pid));
        bool has_data = recorded || subject->sleeps.all.count || subject->time.refused_ns ||
                        subject->time.unplaced_ns;
        if (!subject->time.known || !has_data)
            continue;
        char *path = pattern_fill(name, recorded ? recorded->program : subject->program, pid);
        char *lines = subject_lines(subject, recorded);
        report_read_unseen(report, path, lines);
        append_lines(&target, path, lines, written);
        free(lines);
    }
    target_clear(&target);
    map_clear(&by_pid);
    vector_clear(&lists, free_list);
}

void sampling_clear(struct sampling *sampling)
{
    sampler_clear(&sampling->sampler);
}
