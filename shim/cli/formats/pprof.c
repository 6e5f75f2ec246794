/* The report as a gzipped pprof profile, with the sample types of Go's mutex profile.
 *
 * The entries of a profile's lists may come in any order among each other, so each string,
 * function, mapping and location is written when a sample first needs it. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/formats/protobuf.h"
#include "shim/cli/model/cursor.h"
#include "shim/cli/model/library_frames.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/waits.h"
#include "shim/cli/support/quote.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* The field numbers of pprof's profile.proto. */
enum {
    SAMPLE_TYPE = 1,
    SAMPLE,
    MAPPING,
    LOCATION,
    FUNCTION,
    STRING,
    TIME = 9,
    DURATION,
    PERIOD_TYPE,
    PERIOD,
    COMMENT
};
enum { TYPE_NAME = 1, TYPE_UNIT };
enum { SAMPLE_LOCATIONS = 1, SAMPLE_VALUES, SAMPLE_LABEL };
enum { LABEL_KEY = 1, LABEL_TEXT };
enum {
    MAPPING_ID = 1,
    MAPPING_LIMIT = 3,
    MAPPING_FILE = 5,
    MAPPING_BUILD_ID,
    MAPPING_HAS_FUNCTIONS,
    MAPPING_HAS_FILES,
    MAPPING_HAS_LINES,
    MAPPING_HAS_INLINED
};
enum { LOCATION_ID = 1, LOCATION_MAPPING, LOCATION_ADDRESS, LOCATION_LINE };
enum { LINE_FUNCTION = 1, LINE_NUMBER };
enum { FUNCTION_ID = 1, FUNCTION_NAME, FUNCTION_SYSTEM_NAME, FUNCTION_FILE };

enum { CHUNK = 64 * 1024, GZIP_WINDOW = 16 + MAX_WBITS, MEMORY_LEVEL = 8 };

struct profile {
    FILE *out;
    z_stream zip;
    struct message pending;                             /* not yet compressed */
    struct map strings, functions, mappings, locations; /* each maps a key to its number, from 1 */
};

static void compress_pending(struct profile *profile, int flush)
{
    profile->zip.next_in = profile->pending.bytes;
    profile->zip.avail_in = (uInt)profile->pending.size;
    do {
        unsigned char chunk[CHUNK];
        profile->zip.next_out = chunk;
        profile->zip.avail_out = sizeof chunk;
        deflate(&profile->zip, flush);
        fwrite(chunk, 1, sizeof chunk - profile->zip.avail_out, profile->out);
    } while (profile->zip.avail_out == 0);
    profile->pending.size = 0;
}

/* Stores the number of `key` in `number`. Returns true if it has just been assigned. */
static bool is_new(struct map *numbers, const void *key, size_t size, uint64_t *number)
{
    void **slot = map_slot(numbers, key, size);
    bool fresh = !*slot;
    if (fresh)
        *slot = (void *)numbers->count;
    *number = (uintptr_t)*slot;
    return fresh;
}

/* Returns the index of `text` in the string table. The text is sanitised, because the format
 * requires UTF-8 and pprof prints strings to the terminal unescaped. */
static uint64_t string_of(struct profile *profile, const char *text)
{
    uint64_t number;
    if (is_new(&profile->strings, text, strlen(text), &number)) {
        char *safe = quote_terminal(text);
        message_add_bytes(&profile->pending, STRING, safe, strlen(safe));
        free(safe);
    }
    return number - 1;
}

static uint64_t function_of(struct profile *profile, const char *name, const char *file)
{
    char *shorter = name_shorten(name);
    uint64_t id, key[] = {string_of(profile, name), string_of(profile, file)};
    if (is_new(&profile->functions, key, sizeof key, &id)) {
        struct message function = {0};
        message_add_number(&function, FUNCTION_ID, id);
        message_add_number(&function, FUNCTION_NAME,
                           *shorter ? string_of(profile, shorter) : key[0]);
        message_add_number(&function, FUNCTION_SYSTEM_NAME, key[0]);
        message_add_number(&function, FUNCTION_FILE, key[1]);
        message_add_message(&profile->pending, FUNCTION, &function);
    }
    free(shorter);
    return id;
}

/* Addresses are offsets in the module, so every mapping begins at 0. The flags tell pprof not to
 * look for names again. */
static uint64_t mapping_of(struct profile *profile, const struct module *module)
{
    uint64_t id, key = (uintptr_t)module;
    if (!is_new(&profile->mappings, &key, sizeof key, &id))
        return id;
    struct message mapping = {0};
    message_add_number(&mapping, MAPPING_ID, id);
    message_add_number(&mapping, MAPPING_LIMIT, UINT64_C(1) << 48);
    message_add_number(&mapping, MAPPING_FILE, string_of(profile, module->path));
    message_add_number(&mapping, MAPPING_BUILD_ID, string_of(profile, module->build_id ?: ""));
    for (unsigned flag = MAPPING_HAS_FUNCTIONS; flag <= MAPPING_HAS_INLINED; flag++)
        message_add_number(&mapping, flag, true);
    message_add_message(&profile->pending, MAPPING, &mapping);
    return id;
}

static void add_line(struct message *location, uint64_t function, unsigned number)
{
    struct message line = {0};
    message_add_number(&line, LINE_FUNCTION, function);
    message_add_number(&line, LINE_NUMBER, number);
    message_add_message(location, LOCATION_LINE, &line);
}

/* Returns the id of the location for `frame`, which omits the first `skipped` sources. */
static uint64_t location_of(struct profile *profile, const struct address *frame, size_t skipped)
{
    uint64_t id, key[] = {(uintptr_t)frame, skipped, true};
    if (!is_new(&profile->locations, key, sizeof key, &id))
        return id;
    struct message location = {0};
    message_add_number(&location, LOCATION_ID, id);
    if (frame->module)
        message_add_number(&location, LOCATION_MAPPING, mapping_of(profile, frame->module));
    message_add_number(&location, LOCATION_ADDRESS, saturating_subtract(frame->offset, 1));
    for (size_t i = skipped; i < frame->sources.count; i++) {
        const struct source *source = frame->sources.items[i];
        char *name = copy_string(source->name) ?: name_place(frame, source);
        add_line(&location, function_of(profile, name, source->file ?: ""), source->line);
        free(name);
    }
    message_add_message(&profile->pending, LOCATION, &location);
    return id;
}

/* Returns the id of a placeholder location, such as "[cut]", that stands for missing frames. */
static uint64_t marker_of(struct profile *profile, const char *marker)
{
    uint64_t id, key[] = {string_of(profile, marker), 0};
    if (!is_new(&profile->locations, key, sizeof key, &id))
        return id;
    struct message location = {0};
    message_add_number(&location, LOCATION_ID, id);
    add_line(&location, function_of(profile, marker, ""), 0);
    message_add_message(&profile->pending, LOCATION, &location);
    return id;
}

static void add_label(struct profile *profile, struct message *sample, const char *key,
                      const char *text)
{
    if (!text)
        return;
    struct message label = {0};
    message_add_number(&label, LABEL_KEY, string_of(profile, key));
    message_add_number(&label, LABEL_TEXT, string_of(profile, text));
    message_add_message(sample, SAMPLE_LABEL, &label);
}

/* pprof gives flat time to the innermost function, so a stack starts at the one that asked for the
 * lock, and not in a wrapper such as __gthread_mutex_lock. */
static void add_locations(struct profile *profile, struct message *list, const struct stack *stack)
{
    struct cursor own = cursor_on(stack);
    bool found = cursor_next_non_wrapper(&own) && !frame_starts_thread(own.frame, own.source);
    size_t first = found ? own.depth : 0, skipped = found ? own.index - 1 : 0;
    for (size_t depth = first; depth < stack->frames.count; depth++)
        message_add_packed(
            list, location_of(profile, stack->frames.items[depth], depth == first ? skipped : 0));
}

static void add_sample(struct profile *profile, const struct mutex *mutex, const char *name,
                       const struct stack *stack)
{
    struct message sample = {0}, list = {0};
    add_locations(profile, &list, stack);
    if (stack->cut || stack->frames.count == 0)
        message_add_packed(&list, marker_of(profile, stack->frames.count ? "[cut]" : "[no stack]"));
    message_add_message(&sample, SAMPLE_LOCATIONS, &list);
    message_add_packed(&list, stack->count);
    message_add_packed(&list, stack->wait_ns);
    message_add_message(&sample, SAMPLE_VALUES, &list);

    add_label(profile, &sample, "mutex", name);
    add_label(profile, &sample, "mutex_type", mutex->type);
    add_label(profile, &sample, "mode", mode_names[stack->mode]);
    add_label(profile, &sample, "at", site_names[stack->at]);
    add_label(profile, &sample, "estimated", stack->accuracy != EXACT ? "true" : NULL);
    message_add_message(&profile->pending, SAMPLE, &sample);
    if (profile->pending.size >= CHUNK)
        compress_pending(profile, Z_NO_FLUSH);
}

static void add_type(struct profile *profile, unsigned field, const char *name, const char *unit)
{
    struct message type = {0};
    message_add_number(&type, TYPE_NAME, string_of(profile, name));
    message_add_number(&type, TYPE_UNIT, string_of(profile, unit));
    message_add_message(&profile->pending, field, &type);
}

/* Frees `note`, which may be NULL. */
static void add_comment(struct profile *profile, char *note)
{
    if (note)
        message_add_number(&profile->pending, COMMENT, string_of(profile, note));
    free(note);
}

static void add_header(struct profile *profile, const struct report *report)
{
    string_of(profile, "");
    add_type(profile, SAMPLE_TYPE, "contentions", "count");
    add_type(profile, SAMPLE_TYPE, "delay", "nanoseconds");
    add_type(profile, PERIOD_TYPE, "contentions", "count");
    message_add_number(&profile->pending, PERIOD, 1);
    struct span time = report_time(report);
    if (report->origin_unix_ns)
        message_add_number(&profile->pending, TIME,
                           saturating_add(report->origin_unix_ns, time.from_ns));
    message_add_number(&profile->pending, DURATION, saturating_subtract(time.to_ns, time.from_ns));
    add_comment(profile, note_scope(report));
    add_comment(profile, note_share(report));
}

static bool is_library(const struct module *module)
{
    const char *ending = strstr(basename(module->path), ".so");
    return ending && (ending[strlen(".so")] == '\0' || ending[strlen(".so")] == '.');
}

/* pprof takes the first mapping for the program. A report lists only the modules that its stacks
 * pass through, so the program may be known by its name alone. */
static void add_program(struct profile *profile, const struct report *report,
                        struct module *placeholder)
{
    const struct mutex *top = report->mutexes.count ? report->mutexes.items[0] : NULL;
    const struct vector *processes = top ? &top->processes : &report->processes;
    if (processes->count == 0)
        return;
    const struct process *process = processes->items[0];
    const struct module *program = NULL;
    for (size_t i = 0; i < process->modules.count; i++) {
        const struct module *module = process->modules.items[i];
        if (strcmp(basename(module->path), process->program) == 0 ||
            (!program && !is_library(module)))
            program = module;
    }
    placeholder->path = process->program;
    mapping_of(profile, program ?: placeholder);
}

static void print_pprof(FILE *out, const struct report *report, bool holders)
{
    struct profile profile = {.out = out};
    if (deflateInit2(&profile.zip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        must(NULL);
    add_header(&profile, report);
    struct module placeholder = {0};
    add_program(&profile, report, &placeholder);
    for (size_t i = 0; i < report->mutexes.count; i++) {
        const struct mutex *mutex = report->mutexes.items[i];
        const struct vector *stacks = holders ? &mutex->holders : &mutex->waiters;
        char *name = name_mutex(mutex);
        for (size_t j = 0; j < stacks->count; j++)
            add_sample(&profile, mutex, name, stacks->items[j]);
        free(name);
    }
    compress_pending(&profile, Z_FINISH);
    deflateEnd(&profile.zip);
    message_clear(&profile.pending);
    map_clear(&profile.strings);
    map_clear(&profile.functions);
    map_clear(&profile.mappings);
    map_clear(&profile.locations);
}

void print_pprof_holders(FILE *out, struct report *report)
{
    print_pprof(out, report, true);
}

void print_pprof_waiters(FILE *out, struct report *report)
{
    print_pprof(out, report, false);
}
