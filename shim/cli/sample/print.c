#include "shim/cli/sample/print.h"

#include "shim/format/json.h"
#include "shim/format/print.h"
#include "shim/version.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

struct printer {
    struct text text;
    const struct subject *subject;
    const struct process *recorded;
    uint64_t run;
    struct vector modules; /* of struct code */
};

static void start_line(struct printer *printer, const char *type)
{
    uint64_t pid = printer->recorded ? printer->recorded->pid : (uint64_t)printer->subject->pid;
    json_line_start(&printer->text, type, pid, printer->run);
}

static size_t module_number(struct printer *printer, struct code *code)
{
    size_t i = 0;
    while (i < printer->modules.count && printer->modules.items[i] != code)
        i++;
    if (i == printer->modules.count)
        vector_push(&printer->modules, code);
    return i;
}

static void number_modules(struct printer *printer)
{
    const struct vector *sleeps = &printer->subject->sleeps.all;
    if (printer->subject->executable)
        module_number(printer, printer->subject->executable);
    for (size_t i = 0; i < sleeps->count; i++) {
        const struct sampled_sleep *sleep = sleeps->items[i];
        for (size_t depth = 0; depth < sleep->depth; depth++)
            module_number(printer, sleep->frames[depth].code);
        if (sleep->variable.code)
            module_number(printer, sleep->variable.code);
    }
}

/* Prefers the library's path for a file with the same build id, so that the report does not show
 * one module as two. */
static const char *path_of(const struct printer *printer, const struct code *code)
{
    const struct process *recorded = printer->recorded;
    for (size_t i = 0; recorded && code->build_id && i < recorded->modules.count; i++) {
        const struct module *module = recorded->modules.items[i];
        if (module->build_id && strcmp(module->build_id, code->build_id) == 0)
            return module->path;
    }
    return code->path;
}

static void print_modules(struct printer *printer)
{
    struct text *text = &printer->text;
    json_open(text, "modules", '[');
    for (size_t i = 0; i < printer->modules.count; i++) {
        const struct code *code = printer->modules.items[i];
        const char *path = path_of(printer, code);
        json_open(text, NULL, '{');
        json_path(text, path, strlen(path));
        if (code->build_id)
            json_word(text, "build_id", code->build_id);
        else
            json_literal(text, "build_id", "null");
        text_add(text, "}");
    }
    text_add(text, "]");
}

static void print_process(struct printer *printer)
{
    struct text *text = &printer->text;
    const struct subject *subject = printer->subject;
    const struct process_time *time = &subject->time;
    start_line(printer, "process");
    json_count(text, "format", REPORT_FORMAT);
    json_word(text, "program", subject->program);
    json_word(text, "state", subject->outlived ? "detached" : "ended");
    json_word(text, "lock", subject->memory.has_library ? "?" : "none");
    json_word(text, "wait", subject->memory.has_library ? "?" : "none");
    json_switch(text, "sampled_only", true);
    json_count(text, "elapsed_ns", time->elapsed_ns);
    json_count(text, "acquired", 0);
    json_count(text, "cpus", subject->cpus);
    print_modules(printer);
    json_count(text, "started_unix_ns", subject->began_unix_ns);
    json_count(text, "thread_ns", time->running_ns + time->runnable_ns + time->asleep_ns);
    json_switch(text, "end_mark", true);
    json_word(text, "version", LOCKSHIM_VERSION);
    text_add(text, "}\n");
}

static void print_time(struct printer *printer)
{
    struct text *text = &printer->text;
    const struct process_time *time = &printer->subject->time;
    start_line(printer, "time");
    if (printer->recorded) {
        json_word(text, "joins", printer->recorded->run);
        print_modules(printer);
    }
    json_count(text, "running_ns", time->running_ns);
    json_count(text, "runnable_ns", time->runnable_ns);
    json_count(text, "asleep_ns", time->asleep_ns);
    json_count(text, "futex_ns", time->futex_ns);
    json_count(text, "unplaced_ns", time->unplaced_ns);
    json_count(text, "threads", time->threads);
    json_count(text, "busiest_thread_ns", time->busiest_thread_ns);
    json_count(text, "elapsed_ns", time->elapsed_ns);
    json_count(text, "refused_ns", time->refused_ns);
    json_count(text, "sampled_hz", time->sampled_hz);
    text_add(text, "}\n");
}

static void print_location(struct printer *printer, struct location location)
{
    json_count(&printer->text, "module", module_number(printer, location.code));
    json_count(&printer->text, "offset", location.offset);
}

/* If the library also recorded the process, the times count from the start of that record. */
static void print_timeline(struct printer *printer, const struct sampled_sleep *sleep)
{
    struct text *text = &printer->text;
    uint64_t began = printer->subject->began_unix_ns;
    uint64_t origin = printer->recorded ? printer->recorded->started_unix_ns : began;
    json_open(text, "timeline", '[');
    for (size_t i = 0; i < sleep->slice_count; i++) {
        const struct sampled_slice *slice = &sleep->slices[i];
        uint64_t start = slice_start(slice->number);
        json_open(text, NULL, '[');
        json_count(text, NULL, saturating_subtract(began + start, origin));
        json_count(text, NULL, slice_start(slice->number + 1) - start);
        json_count(text, NULL, slice->wait_ns);
        json_count(text, NULL, slice->waits);
        text_add(text, "]");
    }
    text_add(text, "]");
}

/* shim/format/print_sleeps.c prints the library's `sleep` lines, and the fields that both have must
 * stay alike. */
static void print_sleep(struct printer *printer, const struct sampled_sleep *sleep)
{
    struct text *text = &printer->text;
    start_line(printer, "sleep");
    json_word(text, "kind", "futex");
    json_switch(text, "sampled", true);
    json_switch(text, "estimated", true);
    if (sleep->address)
        json_address(text, "address", sleep->address);
    if (sleep->variable.code)
        print_location(printer, sleep->variable);
    json_open(text, "frames", '[');
    for (size_t depth = 0; depth < sleep->depth; depth++) {
        json_open(text, NULL, '{');
        print_location(printer, sleep->frames[depth]);
        text_add(text, "}");
    }
    text_add(text, "]");
    if (sleep->cut)
        json_switch(text, "cut", true);
    json_count(text, "count", sleep->count);
    json_count(text, "wait_ns", sleep->wait_ns);
    json_count(text, "wait_max_ns", sleep->wait_max_ns);
    json_count(text, "timed", sleep->timed);
    json_count(text, "operation", sleep->operation);
    json_open(text, "values", '[');
    for (size_t i = 0; i < sleep->value_count; i++)
        json_count(text, NULL, sleep->values[i]);
    text_add(text, "]");
    print_timeline(printer, sleep);
    text_add(text, "}\n");
}

static void print_lines(struct printer *printer)
{
    const struct vector *sleeps = &printer->subject->sleeps.all;
    if (!printer->recorded)
        print_process(printer);
    print_time(printer);
    for (size_t i = 0; i < sleeps->count; i++)
        print_sleep(printer, sleeps->items[i]);
    if (printer->recorded)
        return;
    start_line(printer, "end");
    json_count(&printer->text, "lines", sleeps->count + 3);
    text_add(&printer->text, "}\n");
}

char *subject_lines(const struct subject *subject, const struct process *recorded)
{
    struct printer printer = {.subject = subject, .recorded = recorded};
    if (getrandom(&printer.run, sizeof printer.run, GRND_NONBLOCK) != sizeof printer.run)
        printer.run = subject->began_unix_ns;
    number_modules(&printer);
    /* If the text overflows, its length is the size needed, so print it again. */
    do {
        size_t size = printer.text.length + 1;
        free(printer.text.start);
        printer.text = text_in(allocate(size, 1), size);
        print_lines(&printer);
    } while (!text_fits(&printer.text));
    vector_clear(&printer.modules, NULL);
    return printer.text.start;
}
