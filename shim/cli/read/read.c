#include "shim/cli/read/read.h"

#include "shim/cli/read/fields.h"
#include "shim/cli/read/input.h"
#include "shim/cli/read/lines.h"
#include "shim/cli/read/reader.h"
#include "shim/cli/support/message.h"
#include "shim/cli/support/strings.h"

#include <stdlib.h>

static enum outcome worse(enum outcome a, enum outcome b)
{
    return a > b ? a : b;
}

static enum outcome take_line(struct reader *reader, const char *text);

/* Frees `text`, which may be NULL. */
static enum outcome take_inner_line(struct reader *reader, char *text, enum outcome otherwise)
{
    enum outcome outcome = text ? take_line(reader, text) : otherwise;
    free(text);
    return outcome;
}

static bool has_ended(const struct reader *reader, const char *key)
{
    const struct map *ended = reader->report->selection.ended;
    return ended && map_get(ended, key, strlen(key));
}

static bool is_of_ended_process(const struct reader *reader, const json_t *line)
{
    if (!reader->report->selection.ended)
        return false;
    char *key = process_key(string_in(line, "run") ?: "", number_in(line, "pid"));
    bool ended = has_ended(reader, key);
    free(key);
    return ended;
}

static enum outcome take_record(struct reader *reader, struct record *record)
{
    const json_t *line = record->fields;
    /* Valid JSON without `pid` cannot be a damaged lockshim line, so it needs no warning. */
    if (!log_is_record(line))
        return take_inner_line(reader, log_unwrap(&reader->log, line),
                               has_number(line, "pid") ? FOREIGN : TAKEN);
    if (is_of_ended_process(reader, line)) {
        reader->processes++;
        return TAKEN;
    }
    if (strcmp(string_in(line, "type"), "part") == 0) {
        char *whole;
        return parts_add(&reader->parts, line, &whole) ? take_inner_line(reader, whole, TAKEN)
                                                       : DAMAGED;
    }
    return reader_take(reader, record);
}

/* `length` is from record_length. */
static enum outcome take_json(struct reader *reader, const char *text, size_t length,
                              enum outcome if_not_json)
{
    struct record record;
    if (length == 0 || !record_parse(&record, text, length))
        return if_not_json;
    enum outcome outcome = take_record(reader, &record);
    json_decref(record.fields);
    return outcome;
}

/* Reads the lines that were held back, unless the live file has more of the process. */
static enum outcome read_held_lines(struct reader *reader, struct copy_in_file *copy)
{
    enum outcome outcome = TAKEN;
    if (copy->released || !copy_is_better(copy))
        return outcome;
    copy->released = true;
    for (size_t i = 0; i < copy->lines.count && outcome != REFUSED; i++) {
        const char *text = copy->lines.items[i];
        outcome = worse(outcome, take_json(reader, text, strlen(text), DAMAGED));
    }
    vector_clear(&copy->lines, free);
    return outcome;
}

/* Reads or holds back a line that begins as lockshim's lines do. */
static enum outcome take_or_hold(struct reader *reader, const char *text, size_t length)
{
    struct record_head head;
    bool has_head = record_head(&head, text);
    struct copy_in_file *copy = has_head ? copies_find(&reader->copies, &head) : NULL;
    if (!copy && !(has_head && has_ended(reader, head.process)))
        return take_json(reader, text, length, DAMAGED);
    reader->processes++;
    if (!copy || length == 0)
        return TAKEN;
    vector_push(&copy->lines, must(strndup(text, length)));
    return strcmp(head.type, "end") == 0 ? read_held_lines(reader, copy) : TAKEN;
}

/* Handles JSON that another tool has rewritten or wrapped, and the program's own output. */
static enum outcome take_other_line(struct reader *reader, const char *text)
{
    const char *brace = strchr(text, '{');
    if (!brace)
        return FOREIGN;
    return take_json(reader, brace, record_length(brace),
                     starts_with(text, "{\"") ? DAMAGED : FOREIGN);
}

static enum outcome take_line(struct reader *reader, const char *text)
{
    const char *at = log_first_record(text);
    if (!at)
        return take_other_line(reader, text);
    enum outcome outcome = at > text && starts_with(text, "{\"type\"") ? DAMAGED : TAKEN;
    while (at && outcome != REFUSED) {
        size_t length = record_length(at);
        outcome = worse(outcome, take_or_hold(reader, at, length));
        /* A torn line has no newline, so the next process to append starts in the middle of it. */
        at = length ? log_first_record(at + length) : log_last_record(at + 1);
    }
    return outcome;
}

static bool refuse(const struct reader *reader, const char *cause)
{
    say("%s: %s", reader->path, cause);
    return false;
}

static void warn_of_losses(const struct reader *reader)
{
    if (!reader->in_memory)
        reader_warn_of_missing_lines(reader);
    reader->report->lacks_lines |= reader->damaged > 0;
    if (reader->ends_within_line)
        say("%s: the file is cut short, in the middle of its last line", reader->path);
    /* Without end marks, this warning is the only sign that a lockshim line may have been
     * overwritten. */
    if (reader->foreign && reader->lacks_end_marks)
        say("%s: skipped %zu line%s that lockshim did not write, from line %zu on", reader->path,
            reader->foreign, reader->foreign == 1 ? "" : "s", reader->first_foreign);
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

/* Returns an error message if the first line shows a file type that cannot be read, or else
 * NULL. */
static const char *unreadable_kind(const char *text)
{
#define INVALID "\xef\xbf\xbd" /* what lines.c makes of a byte that is not UTF-8 */
    if (starts_with(text, "LSHMLIVE"))
        return "a live file cannot be compressed or read from a pipe; give its name";
    if (starts_with(text, "(" INVALID "/" INVALID))
        return "it is compressed with zstd; decompress it first";
    if (starts_with(text, INVALID "7zXZ"))
        return "it is compressed with xz; decompress it first";
    if (starts_with(text, "BZh") && strstr(text, "1AY&SY"))
        return "it is compressed with bzip2; decompress it first";
    return NULL;
}

static void note_outcome(struct reader *reader, const struct lines *lines, enum outcome outcome)
{
    if (outcome == DAMAGED && reader->damaged++ == 0)
        reader->first_damaged = lines->number;
    if (outcome == FOREIGN && reader->foreign++ == 0)
        reader->first_foreign = lines->number;
    if (outcome == TAKEN && lines->repaired && !reader->first_invalid)
        reader->first_invalid = lines->number;
    reader->ends_within_line |= outcome == DAMAGED && lines->unterminated;
}

static bool take_lines(struct reader *reader, struct lines *lines)
{
    const char *text = lines_next(lines);
    const char *problem = text ? unreadable_kind(text) : lines->error ?: "the file is empty";
    if (problem)
        return refuse(reader, problem);
    for (; text; text = lines_next(lines)) {
        enum outcome outcome = take_line(reader, text);
        if (outcome == REFUSED)
            return false;
        note_outcome(reader, lines, outcome);
    }
    if (lines->error)
        return refuse(reader, lines->error);
    for (size_t i = 0; i < reader->copies.all.count; i++) {
        enum outcome outcome = read_held_lines(reader, reader->copies.all.items[i]);
        if (outcome == REFUSED)
            return false;
        if (outcome == DAMAGED)
            note_outcome(reader, lines, outcome);
    }
    warn_of_losses(reader);
    bool has_live_files = reader->damaged && reader->copies.all.count;
    return reader->processes > 0 || reader->resumed || has_live_files ||
           refuse(reader, reader->damaged
                              ? "its process line is damaged or missing, so the rest cannot be read"
                              : "not a lockshim report: no line of it is a JSON object that "
                                "describes a process");
}

/* Closes `file`. */
static bool take_file(struct reader *reader, FILE *file)
{
    struct lines lines = {.input = {.file = file}};
    bool taken = take_lines(reader, &lines);
    lines_finish(&lines);
    map_clear(&reader->by_process);
    vector_clear(&reader->tallies, free);
    parts_clear(&reader->parts);
    copies_clear(&reader->copies);
    free(reader->log.pending);
    fclose(file);
    return taken;
}

bool report_read(struct report *report, const char *path, off_t start,
                 const struct vector *snapshots)
{
    struct reader reader = {.report = report,
                            .path = strcmp(path, "-") == 0 ? "standard input" : path,
                            .resumed = start > 0};
    struct input input;
    const char *problem = input_open(&input, path, start);
    if (problem)
        return refuse(&reader, problem);
    for (size_t i = 0; snapshots && i < snapshots->count; i++)
        copies_expect(&reader.copies, ((const struct snapshot *)snapshots->items[i])->lines);
    bool taken = take_file(&reader, input.file);
    if (input.damage) {
        say("%s: %s, so the report is incomplete", reader.path, input.damage);
        report->lacks_lines = true;
    }
    return taken;
}

bool report_read_unseen(struct report *report, const char *path, char *text)
{
    struct reader reader = {.report = report, .path = path, .in_memory = true};
    return take_file(&reader, must(fmemopen(text, strlen(text), "r")));
}
