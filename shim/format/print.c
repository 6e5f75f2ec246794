#include "shim/format/print.h"

#include "shim/format/printer.h"

/* Even if each byte became U+FFFD, a path must be within the 8,192 bytes that a reader takes. */
enum { LONGEST_PATH = 8192 / 3 };

static void print_module(struct text *text, const struct module_entry *module)
{
    size_t room = (size_t)module->entry.units * UNIT - offsetof(struct module_entry, path);
    room = room < LONGEST_PATH ? room : LONGEST_PATH;
    json_open(text, NULL, '{');
    json_path(text, module->path, room);
    if (module->id_size)
        json_bytes(text, "build_id", module->id, module->id_size);
    else
        json_literal(text, "build_id", "null");
    text_add(text, "}");
}

static void print_modules(struct printer *printer)
{
    uint16_t count = 0;
    json_open(printer->text, "modules", '[');
    for (entry_ref ref = 0; (ref = index_after(&printer->index, ref, ENTRY_MODULE));) {
        const struct module_entry *module = index_entry(&printer->index, ref, ENTRY_MODULE);
        if (printer->listed[module->number])
            continue;
        printer->listed[module->number] = ++count;
        print_module(printer->text, module);
    }
    text_add(printer->text, "]");
}

static void print_numa(struct text *text, const struct process_entry *process)
{
    static const char *const placements[] = {"unused", "single-node", "mbind", "first-touch"};
    json_open(text, "numa", '{');
    json_open(text, "nodes", '[');
    for (unsigned i = 0; i < process->node_count; i++) {
        json_open(text, NULL, '{');
        json_count(text, "node", process->nodes[i].number);
        json_count(text, "cpus", process->nodes[i].cpus);
        text_add(text, "}");
    }
    text_add(text, "]");
    json_word(text, "placement", placements[process->placement]);
    text_add(text, "}");
}

/* JSON keys are not escaped, so a counter's name may contain only lower-case letters and `_`. */
static bool is_field_name(const char *name, size_t size)
{
    size_t length = 0;
    while (length < size && (name[length] == '_' || (name[length] >= 'a' && name[length] <= 'z')))
        length++;
    return length && length < size && !name[length];
}

static void print_counters(struct text *text, const struct process_entry *process)
{
    json_open(text, "lock_counters", '{');
    for (int i = 0; i < MAX_LOCK_COUNTERS; i++)
        if (is_field_name(process->counters[i].name, sizeof process->counters[i].name))
            json_count(text, process->counters[i].name, process->counters[i].value);
    text_add(text, "}");
}

static void print_process(struct printer *printer, enum process_state state)
{
    static const char *const states[] = {"exited", "running", "died"};
    struct text *text = printer->text;
    const struct process_entry *process = printer->process;
    printer_line_start(printer, "process");
    json_count(text, "format", REPORT_FORMAT);
    json_text(text, "program", process->program, sizeof process->program);
    json_word(text, "state", states[state]);
    json_text(text, "lock", process->lock, sizeof process->lock);
    json_text(text, "wait", process->wait, sizeof process->wait);
    json_switch(text, "barge", process->barge);
    json_count(text, "elapsed_ns", saturating_subtract(printer->now, process->started));
    json_count(text, "acquired", process->acquired);
    json_switch(text, "folded", process->was_full);
    json_count(text, "cpus", process->cpus);
    print_numa(text, process);
    print_counters(text, process);
    print_modules(printer);
    json_text(text, "rwlock", process->rwlock, sizeof process->rwlock);
    json_count(text, "started_unix_ns", process->started_unix_ns);
    json_count(text, "thread_ns", process->thread_ns);
    json_count(text, "long_waits", process->long_waits);
    json_count(text, "long_wait_ns", process->long_wait_ns);
    json_count(text, "counted_ns", saturating_subtract(process->seen, process->started));
    if (process->version[0])
        json_text(text, "version", process->version, sizeof process->version);
    json_switch(text, "end_mark", true);
    text_add(text, "}\n");
}

/* Prints the `end` line, which counts itself and the lines from byte `start` on. After an overflow
 * the lines cannot be counted, so the longest number is used, to keep the text's length
 * sufficient. */
static void print_end(const struct printer *printer, size_t start)
{
    struct text *text = printer->text;
    uint64_t lines = text_fits(text) ? 1 : UINT64_MAX;
    for (size_t at = start; text_fits(text) && at < text->length; at++)
        lines += text->start[at] == '\n';
    printer_line_start(printer, "end");
    json_count(text, "lines", lines);
    text_add(text, "}\n");
}

bool print_entries(struct text *text, const void *entries, size_t units, uint32_t *scratch,
                   enum process_state state, uint64_t alive_at)
{
    struct printer printer = {.text = text, .index = index_build(entries, units, scratch)};
    printer.process = index_entry(&printer.index, PROCESS_REF, ENTRY_PROCESS);
    if (!printer.process)
        return false;
    printer.now = alive_at > printer.process->seen ? alive_at : printer.process->seen;
    size_t start = text->length;
    print_process(&printer, state);
    print_lock_lines(&printer);
    print_thread_lines(&printer);
    print_sleep_lines(&printer);
    print_end(&printer, start);
    return true;
}
