#include "shim/cli/read/reader.h"

#include "shim/cli/read/fields.h"
#include "shim/cli/read/saved.h"
#include "shim/cli/support/message.h"
#include "shim/format/print.h"

#include <stdlib.h>
#include <string.h>

/* Names are repeated for every mutex and frame, so a huge one would multiply the work. */
enum { NAME_LIMIT = 8192 };

/* The state of one process's lines in this file. */
struct tally {
    const struct process *process;
    /* False if its lines are to be skipped, because it is not selected or was already read. A
     * process that comes twice, as when a file and its copy are both given, must not double the
     * figures. */
    bool is_open;
    bool announces_end;
    uint64_t lines, lines_written; /* `lines_written` comes from the end mark; 0 until then */
};

static struct tally *tally_of(struct reader *reader, const struct process *process)
{
    uintptr_t key = (uintptr_t)process;
    void **slot = map_slot(&reader->by_process, &key, sizeof key);
    if (!*slot) {
        *slot = allocate(1, sizeof(struct tally));
        ((struct tally *)*slot)->process = process;
        vector_push(&reader->tallies, *slot);
    }
    return *slot;
}

static struct process *process_of(const struct reader *reader, const json_t *line)
{
    const char *run = string_in(line, "run");
    return run ? report_find_process(reader->report, run, number_in(line, "pid")) : NULL;
}

static enum outcome take_object(struct reader *reader, struct record *record);

static struct samples *find_samples(const struct map *index, const char *run, uint64_t pid)
{
    char *key = process_key(run ?: "", pid);
    struct samples *samples = map_get(index, key, strlen(key));
    free(key);
    return samples;
}

static void index_samples(struct map *index, const char *run, uint64_t pid, struct samples *samples)
{
    *map_slot_freeing(index, process_key(run, pid)) = samples;
}

/* Reads a sampled line as one of the process's own, but with the sampler's modules. */
static enum outcome take_joined(struct reader *reader, struct process *process,
                                const struct samples *samples, json_t *line)
{
    struct tally *tally = tally_of(reader, process);
    const bool was_open = tally->is_open;
    const struct vector modules = process->modules;
    tally->is_open = !process->excluded;
    process->modules = samples->modules;
    json_object_set_new(line, "run", json_string(process->run));
    enum outcome outcome = take_object(reader, &(struct record){.fields = line});
    process->modules = modules;
    tally->is_open = was_open;
    return outcome;
}

static void join_samples(struct reader *reader, struct process *process)
{
    struct samples *samples =
        find_samples(&reader->report->samples_by_joined_key, process->run, process->pid);
    if (!samples)
        return;
    process->time = samples->time;
    for (size_t i = 0; i < samples->held.count; i++) {
        json_t *line = json_loads(samples->held.items[i], JSON_ALLOW_NUL, NULL);
        if (line)
            take_joined(reader, process, samples, line);
        json_decref(line);
    }
    vector_clear(&samples->held, free);
}

static enum outcome take_time(struct reader *reader, const json_t *line)
{
    struct report *report = reader->report;
    const char *run = string_in(line, "run"), *joins = string_in(line, "joins");
    uint64_t pid = number_in(line, "pid");
    if (!run || !joins) {
        struct process *own = process_of(reader, line);
        if (own && tally_of(reader, own)->is_open)
            own->time = fields_of_time(line);
        return own ? TAKEN : DAMAGED;
    }
    reader->processes++;
    struct samples *samples = allocate(1, sizeof *samples);
    *samples = (struct samples){
        .joins = copy_string(joins),
        .time = fields_of_time(line),
        .is_repeated = find_samples(&report->samples_by_joined_key, joins, pid),
    };
    vector_push(&report->samples, samples);
    index_samples(&report->samples_by_own_key, run, pid, samples);
    if (samples->is_repeated)
        return TAKEN;
    fields_of_modules(report, &samples->modules, line);
    index_samples(&report->samples_by_joined_key, joins, pid, samples);
    struct process *process = report_find_process(report, joins, pid);
    if (process)
        join_samples(reader, process);
    return TAKEN;
}

static enum outcome take_sampled(struct reader *reader, struct samples *samples, json_t *line)
{
    if (samples->is_repeated)
        return TAKEN;
    struct process *process =
        report_find_process(reader->report, samples->joins, number_in(line, "pid"));
    if (process)
        return take_joined(reader, process, samples, line);
    vector_push(&samples->held, must(json_dumps(line, JSON_COMPACT)));
    return TAKEN;
}

static enum outcome take_process(struct reader *reader, const json_t *line)
{
    uint64_t format = number_in(line, "format"), pid = number_in(line, "pid");
    const char *run = string_in(line, "run");
    if (format > REPORT_FORMAT) {
        say("%s: written in format %llu, but this lockshim reads format %d; use a newer one",
            reader->path, (unsigned long long)format, REPORT_FORMAT);
        return REFUSED;
    }
    if (format == 0 || !run || !has_number(line, "pid"))
        return DAMAGED;

    reader->processes++;
    struct process *process = report_find_process(reader->report, run, pid);
    if (process) {
        reader->repeated++;
        tally_of(reader, process)->is_open = false;
        return TAKEN;
    }
    process = report_add_process(reader->report, run, pid);
    fields_of_process(reader->report, process, line);
    struct tally *tally = tally_of(reader, process);
    tally->is_open = report_select_process(reader->report);
    tally->announces_end = tally->is_open && json_is_true(json_object_get(line, "end_mark"));
    reader->lacks_end_marks |= tally->is_open && !tally->announces_end;
    join_samples(reader, process);
    return TAKEN;
}

/* Passes a line to `take`, unless its process was already read. */
static enum outcome take_for_process(struct reader *reader, const json_t *line,
                                     void (*take)(struct report *, struct process *,
                                                  const json_t *))
{
    struct process *process = process_of(reader, line);
    if (!process)
        return DAMAGED;
    if (tally_of(reader, process)->is_open)
        take(reader->report, process, line);
    return TAKEN;
}

static enum outcome take_mutex(struct reader *reader, struct record *record)
{
    const json_t *line = record->fields;
    bool whole = string_in(line, "address") && has_number(line, "acquired") &&
                 has_number(line, "contended") && has_number(line, "wait_ns");
    struct process *process = whole ? process_of(reader, line) : NULL;
    if (process && tally_of(reader, process)->is_open)
        fields_of_mutex(reader->report, process, record);
    return process && !record->waiters.damaged && !record->holders.damaged ? TAKEN : DAMAGED;
}

static enum outcome take_sleep(struct reader *reader, struct record *record)
{
    const json_t *line = record->fields;
    bool whole =
        string_in(line, "kind") && has_number(line, "count") && has_number(line, "wait_ns");
    struct process *process = whole ? process_of(reader, line) : NULL;
    if (process && tally_of(reader, process)->is_open)
        fields_of_sleep(reader->report, process, record);
    return process && !record->holders.damaged ? TAKEN : DAMAGED;
}

static enum outcome take_wait(struct reader *reader, const json_t *line)
{
    bool whole = has_number(line, "began_at_ns") && has_number(line, "wait_ns");
    return whole ? take_for_process(reader, line, fields_of_wait) : DAMAGED;
}

static bool has_long_name(const json_t *object)
{
    static const char *const keys[] = {"run",      "program",  "lock", "address", "path",
                                       "path_hex", "build_id", "name", "rwlock"};
    for (size_t i = 0; i < LENGTH(keys); i++)
        if (json_string_length(json_object_get(object, keys[i])) > NAME_LIMIT)
            return true;
    return false;
}

static bool is_within_limits(const struct reader *reader, const json_t *line)
{
    const json_t *modules = json_object_get(line, "modules");
    bool too_long = has_long_name(line);
    for (size_t i = 0; i < json_array_size(modules); i++)
        too_long |= has_long_name(json_array_get(modules, i));
    if (too_long)
        say("%s: a name or path is longer than the limit of %d bytes", reader->path, NAME_LIMIT);
    return !too_long;
}

static enum outcome take_object(struct reader *reader, struct record *record)
{
    const json_t *line = record->fields;
    const char *type = string_in(line, "type");
    if (!type)
        return DAMAGED;
    if (strcmp(type, "process") == 0)
        return is_within_limits(reader, line) ? take_process(reader, line) : REFUSED;
    if (strcmp(type, "mutex") == 0)
        return is_within_limits(reader, line) ? take_mutex(reader, record) : REFUSED;
    if (strcmp(type, "sleep") == 0)
        return is_within_limits(reader, line) ? take_sleep(reader, record) : REFUSED;
    if (strcmp(type, "names") == 0)
        return !is_within_limits(reader, line)    ? REFUSED
               : saved_take(reader->report, line) ? TAKEN
                                                  : DAMAGED;
    if (strcmp(type, "thread") == 0)
        return is_within_limits(reader, line) ? take_for_process(reader, line, fields_of_thread)
                                              : REFUSED;
    if (strcmp(type, "stack") == 0)
        return has_number(line, "id") ? take_for_process(reader, line, fields_of_stack) : DAMAGED;
    if (strcmp(type, "wait") == 0)
        return take_wait(reader, line);
    if (strcmp(type, "time") == 0)
        return is_within_limits(reader, line) ? take_time(reader, line) : REFUSED;
    return TAKEN;
}

/* Lines of an unknown type count too, since the end mark's number includes them. */
static void count_line(struct reader *reader, const json_t *line)
{
    const struct process *process = process_of(reader, line);
    struct tally *tally = process ? tally_of(reader, process) : NULL;
    if (!tally || !tally->is_open)
        return;
    tally->lines++;
    if (strcmp(string_in(line, "type"), "end") == 0)
        tally->lines_written = number_in(line, "lines");
}

enum outcome reader_take(struct reader *reader, struct record *record)
{
    json_t *line = record->fields;
    struct samples *samples = strcmp(string_in(line, "type") ?: "", "sleep") == 0
                                  ? find_samples(&reader->report->samples_by_own_key,
                                                 string_in(line, "run"), number_in(line, "pid"))
                                  : NULL;
    if (samples)
        return take_sampled(reader, samples, line);
    enum outcome outcome = take_object(reader, record);
    if (outcome == TAKEN)
        count_line(reader, record->fields);
    return outcome;
}

void reader_warn_of_missing_lines(const struct reader *reader)
{
    const struct tally *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < reader->tallies.count; i++) {
        const struct tally *tally = reader->tallies.items[i];
        if (tally->announces_end &&
            (!tally->lines_written || tally->lines < tally->lines_written)) {
            first = first ?: tally;
            count++;
        }
    }
    reader->report->lacks_lines |= count > 0;
    if (count == 1)
        say("%s: some lines of process %llu are missing, so the report is incomplete", reader->path,
            (unsigned long long)first->process->pid);
    else if (count > 1)
        say("%s: some lines of %zu processes are missing, so the report is incomplete",
            reader->path, count);
}
