#include "shim/cli/read/read.h"

#include "shim/cli/read/fields.h"
#include "shim/cli/read/lines.h"
#include "shim/cli/read/parts.h"
#include "shim/cli/read/saved.h"
#include "shim/cli/support/message.h"
#include "shim/format/print.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum outcome { TAKEN, DAMAGED, REFUSED };

/* Names are repeated for every mutex and frame, so a huge one would multiply the work. */
enum { NAME_LIMIT = 8192 };

/* What this file has had of one process. */
struct tally {
    const struct process *process;
    /* While its lines count. A process that comes twice, as when a file and its copy are both
     * given, must not double the figures. */
    bool is_open;
    bool announces_end;
    uint64_t lines, lines_written; /* the second is from the end mark, and 0 until then */
};

struct reader {
    struct report *report;
    const char *path;
    struct map by_process; /* of struct tally */
    struct vector tallies;
    struct parts parts;
    size_t processes, repeated, damaged, first_damaged, first_invalid;
    bool in_memory;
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
    return TAKEN;
}

/* Passes a line to `take`, unless its process was already read. */
static enum outcome take_part(struct reader *reader, const json_t *line,
                              void (*take)(struct report *, struct process *, const json_t *))
{
    struct process *process = process_of(reader, line);
    if (!process)
        return DAMAGED;
    if (tally_of(reader, process)->is_open)
        take(reader->report, process, line);
    return TAKEN;
}

static enum outcome take_mutex(struct reader *reader, const json_t *line)
{
    bool whole = string_in(line, "address") && has_number(line, "acquired") &&
                 has_number(line, "contended") && has_number(line, "wait_ns");
    return whole ? take_part(reader, line, fields_of_mutex) : DAMAGED;
}

static enum outcome take_wait(struct reader *reader, const json_t *line)
{
    bool whole = has_number(line, "began_at_ns") && has_number(line, "wait_ns");
    return whole ? take_part(reader, line, fields_of_wait) : DAMAGED;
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

static enum outcome take_object(struct reader *reader, const json_t *line)
{
    const char *type = string_in(line, "type");
    if (!type)
        return DAMAGED;
    if (strcmp(type, "process") == 0)
        return is_within_limits(reader, line) ? take_process(reader, line) : REFUSED;
    if (strcmp(type, "mutex") == 0)
        return is_within_limits(reader, line) ? take_mutex(reader, line) : REFUSED;
    if (strcmp(type, "names") == 0)
        return !is_within_limits(reader, line)    ? REFUSED
               : saved_take(reader->report, line) ? TAKEN
                                                  : DAMAGED;
    if (strcmp(type, "thread") == 0)
        return is_within_limits(reader, line) ? take_part(reader, line, fields_of_thread) : REFUSED;
    if (strcmp(type, "stack") == 0)
        return has_number(line, "id") ? take_part(reader, line, fields_of_stack) : DAMAGED;
    if (strcmp(type, "wait") == 0)
        return take_wait(reader, line);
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

static enum outcome take_json(struct reader *reader, const char *text)
{
    json_t *line = json_loads(text, JSON_ALLOW_NUL, NULL);
    const char *type = string_in(line, "type");
    enum outcome outcome = TAKEN;
    if (type && strcmp(type, "part") == 0) {
        json_t *part = line;
        outcome = parts_add(&reader->parts, part, &line) ? TAKEN : DAMAGED;
        json_decref(part);
        if (!line)
            return outcome;
    }
    outcome = take_object(reader, line);
    if (outcome == TAKEN)
        count_line(reader, line);
    json_decref(line);
    return outcome;
}

/* A torn line has no newline, so the next process to append starts in the middle of it. */
static const char *appended_process(const char *text)
{
    const char *last = NULL;
    while ((text = strstr(text + 1, "{\"type\":\"process\",")))
        last = text;
    return last;
}

static enum outcome take_line(struct reader *reader, const char *text)
{
    enum outcome outcome = take_json(reader, text);
    const char *rest = outcome == DAMAGED ? appended_process(text) : NULL;
    return rest && take_json(reader, rest) == REFUSED ? REFUSED : outcome;
}

static bool refuse(const struct reader *reader, const char *cause)
{
    say("%s: %s", reader->path, cause);
    return false;
}

static void warn_of_missing_lines(const struct reader *reader)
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
    if (count == 1)
        say("%s: some lines of process %llu are missing, so the report is incomplete", reader->path,
            (unsigned long long)first->process->pid);
    else if (count > 1)
        say("%s: some lines of %zu processes are missing, so the report is incomplete",
            reader->path, count);
}

static void warn_of_losses(const struct reader *reader)
{
    if (!reader->in_memory)
        warn_of_missing_lines(reader);
    if (reader->damaged == 1)
        say("%s: skipped line %zu, which is damaged", reader->path, reader->first_damaged);
    else if (reader->damaged > 1)
        say("%s: skipped %zu damaged lines, from line %zu on", reader->path, reader->damaged,
            reader->first_damaged);
    if (reader->first_invalid)
        say("%s: line %zu is not valid UTF-8, so its names may be garbled", reader->path,
            reader->first_invalid);
    if (reader->repeated && !reader->in_memory)
        say("%s: skipped %zu process%s already read", reader->path, reader->repeated,
            reader->repeated == 1 ? "" : "es");
}

static bool take_lines(struct reader *reader, struct lines *lines)
{
    const char *text = lines_next(lines);
    if (!text)
        return refuse(reader, lines->error ?: "the file is empty");
    if (strncmp(text, "LSHMLIVE", strlen("LSHMLIVE")) == 0)
        return refuse(reader, "a live file cannot be read from a pipe; give its name");
    if (*text != '{')
        return refuse(reader, "not a lockshim report: it is not JSON Lines in UTF-8 or UTF-16");
    for (; text; text = lines_next(lines)) {
        enum outcome outcome = take_line(reader, text);
        if (outcome == REFUSED)
            return false;
        if (outcome == DAMAGED && reader->damaged++ == 0)
            reader->first_damaged = lines->number;
        if (outcome == TAKEN && lines->repaired && !reader->first_invalid)
            reader->first_invalid = lines->number;
    }
    if (lines->error)
        return refuse(reader, lines->error);
    warn_of_losses(reader);
    return reader->processes > 0 ||
           refuse(reader, "not a lockshim report: it has no process line that can be read");
}

static bool take_file(struct reader *reader, FILE *file)
{
    struct lines lines = {.input = {.file = file}};
    bool taken = take_lines(reader, &lines);
    lines_finish(&lines);
    map_clear(&reader->by_process);
    vector_clear(&reader->tallies, free);
    parts_clear(&reader->parts);
    return taken;
}

bool report_read(struct report *report, const char *path, off_t start)
{
    bool piped = strcmp(path, "-") == 0;
    struct reader reader = {.report = report, .path = piped ? "standard input" : path};
    FILE *file = piped ? stdin : fopen(path, "re");
    if (!file)
        return refuse(&reader, strerror(errno));

    bool placed = start == 0 || fseeko(file, start, SEEK_SET) == 0;
    bool taken = placed ? take_file(&reader, file) : refuse(&reader, strerror(errno));
    if (!piped)
        fclose(file);
    return taken;
}

bool report_read_unseen(struct report *report, const char *path, char *text)
{
    struct reader reader = {.report = report, .path = path, .in_memory = true};
    FILE *file = must(fmemopen(text, strlen(text), "r"));
    bool taken = take_file(&reader, file);
    fclose(file);
    return taken;
}
