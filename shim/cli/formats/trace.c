/* The long waits in the Trace Event format, which Perfetto and Chrome read: a track for each
 * thread, and on it a complete event for each wait. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/json_parts.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/waits.h"

#include <inttypes.h>
#include <stdlib.h>

/* Each event repeats its stacks, so they are kept short. */
enum { FRAMES_SHOWN = 16 };

/* Linux has no process id this large. */
enum { FIRST_SYNTHETIC_PID = 1 << 22 };

struct trace {
    FILE *out;
    size_t events;
    struct map pids, pids_taken, threads;
    struct map texts; /* from a mutex or a stack to its description */
    json_t *kept;     /* owns the descriptions in `texts` */
};

static void **slot_for(struct map *map, const void *pointer, uint64_t number)
{
    uint64_t key[] = {(uintptr_t)pointer, number};
    return map_slot(map, key, sizeof key);
}

static void print_event(struct trace *trace, json_t *event)
{
    fputs(trace->events++ ? ",\n" : "\n", trace->out);
    json_dumpf(event, trace->out, JSON_ENSURE_ASCII | JSON_COMPACT | JSON_REAL_PRECISION(16));
    json_decref(event);
}

static json_t *new_event(const char *phase, uint64_t pid, uint64_t tid, json_t *arguments)
{
    json_t *event = must(json_object());
    set_string(event, "ph", phase);
    set_number(event, "pid", pid);
    set_number(event, "tid", tid);
    json_object_set_new(event, "args", arguments);
    return event;
}

/* Frees `name`. */
static void print_name(struct trace *trace, const char *kind, uint64_t pid, uint64_t tid,
                       char *name)
{
    json_t *arguments = must(json_object());
    set_owned_string(arguments, "name", name);
    json_t *event = new_event("M", pid, tid, arguments);
    set_string(event, "name", kind);
    set_string(event, "cat", "__metadata");
    set_number(event, "ts", 0);
    print_event(trace, event);
}

/* Returns the pid to use in the trace, and names the process on first use. Processes that had the
 * same pid, as on two hosts, get different ones so that they do not share tracks. */
static uint64_t pid_of(struct trace *trace, const struct process *process)
{
    void **slot = slot_for(&trace->pids, process, 0);
    if (*slot)
        return (uintptr_t)*slot - 1;
    void **taken = slot_for(&trace->pids_taken, NULL, process->pid);
    uint64_t pid = *taken ? FIRST_SYNTHETIC_PID + trace->pids.count : process->pid;
    *taken = trace;
    *slot = (void *)(uintptr_t)(pid + 1);
    print_name(trace, "process_name", pid, 0,
               pid == process->pid
                   ? copy_string(process->program)
                   : formatted("%s (pid %" PRIu64 ")", process->program, process->pid));
    return pid;
}

static void name_thread(struct trace *trace, const struct wait *wait, uint64_t pid)
{
    void **named = slot_for(&trace->threads, wait->process, wait->waiter.tid);
    if (!*named && wait->waiter.thread)
        print_name(trace, "thread_name", pid, wait->waiter.tid,
                   copy_string(wait->waiter.thread->name));
    *named = trace;
}

static char *describe_mutex(const void *mutex)
{
    return name_mutex(mutex);
}

static char *describe_site(const void *stack)
{
    return name_stack_site(stack);
}

/* A line for each function, the innermost first. */
static char *describe_frames(const void *item)
{
    const struct stack *stack = item;
    char *text;
    size_t size;
    FILE *out = must(open_memstream(&text, &size));
    for (size_t depth = 0; depth < stack->frames.count && depth < FRAMES_SHOWN; depth++) {
        const struct address *frame = stack->frames.items[depth];
        const struct source *source = name_own_source(frame);
        char *function = source->name ? name_shorten(source->name) : NULL,
             *place = name_place(frame, source);
        fprintf(out, "%s%s%s%s", depth ? "\n" : "", function ?: "", function ? " " : "", place);
        free(function);
        free(place);
    }
    if (stack->cut || stack->frames.count > FRAMES_SHOWN)
        fputs("\n[cut]", out);
    fclose(out);
    return must(text);
}

/* Sets `key` to the description of `item`, which is cached. Does nothing if `item` is NULL. */
static void set_description(struct trace *trace, json_t *object, const char *key, const void *item,
                            char *(*describe)(const void *))
{
    if (!item)
        return;
    void **slot = slot_for(&trace->texts, item, (uintptr_t)describe);
    if (*slot) {
        json_object_set(object, key, *slot);
        return;
    }
    set_owned_string(object, key, describe(item));
    json_array_append(trace->kept, *slot = json_object_get(object, key));
}

static void set_holder(struct trace *trace, json_t *arguments, const struct wait *wait)
{
    const struct party *holder = &wait->holder;
    set_description(trace, arguments, "holder", holder->stack, describe_site);
    if (holder->tid)
        set_number(arguments, "holder_tid", holder->tid);
    if (holder->thread)
        set_string(arguments, "holder_thread", holder->thread->name);
    if (holder->stack)
        set_string(arguments, "holder_at", site_names[wait->holder_at]);
    if (wait->holder_exited)
        set_flag(arguments, "holder_exited", true);
    set_description(trace, arguments, "holder_stack", holder->stack, describe_frames);
}

static void print_wait(struct trace *trace, const struct wait *wait)
{
    uint64_t pid = pid_of(trace, wait->process);
    name_thread(trace, wait, pid);

    json_t *arguments = must(json_object());
    set_holder(trace, arguments, wait);
    set_string(arguments, "address", wait->address);
    set_string(arguments, "mutex_type", wait->mutex->type);
    if (wait->mode)
        set_string(arguments, "mode", mode_names[wait->mode]);
    if (wait->under_way || wait->timed_out)
        set_flag(arguments, wait->under_way ? "under_way" : "timed_out", true);
    set_description(trace, arguments, "stack", wait->waiter.stack, describe_frames);

    json_t *event = new_event("X", pid, wait->waiter.tid, arguments);
    set_description(trace, event, "name", wait->mutex, describe_mutex);
    set_string(event, "cat", "lock");
    json_object_set_new(event, "ts", json_real((double)wait->began_ns / 1e3));
    json_object_set_new(event, "dur", json_real((double)wait->wait_ns / 1e3));
    print_event(trace, event);
}

void print_trace(FILE *out, struct report *report)
{
    struct trace trace = {.out = out, .kept = must(json_array())};
    struct vector waits = waits_shown(report);
    fputs("{\"traceEvents\": [", out);
    for (size_t i = 0; i < waits.count; i++)
        print_wait(&trace, waits.items[i]);

    json_t *summary = summary_json(report);
    fputs("\n], \"displayTimeUnit\": \"ms\", \"otherData\": ", out);
    json_dumpf(summary, out, JSON_ENSURE_ASCII);
    fputs("}\n", out);
    json_decref(summary);
    /* Viewers do not show `otherData`. */
    say_note(note_dropped(report));
    if (waits.count == 0)
        say_note(copy_string("The trace is empty: the report lists no wait of 1 ms or more."));

    vector_clear(&waits, NULL);
    json_decref(trace.kept);
    map_clear(&trace.pids);
    map_clear(&trace.pids_taken);
    map_clear(&trace.threads);
    map_clear(&trace.texts);
}
