/* The report for programs. It is built an element at a time, so memory does not double. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/report/convoy.h"
#include "shim/cli/report/names.h"
#include "shim/cli/support/quote.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

/* Symbols and file names are bytes, and Jansson takes only UTF-8. */
static void set_string(json_t *object, const char *key, const char *text)
{
    char *valid = text ? quote_utf8(text, strlen(text)) : NULL;
    json_object_set_new(object, key, valid ? must(json_string(valid)) : json_null());
    free(valid);
}

static void set_number(json_t *object, const char *key, uint64_t number)
{
    json_object_set_new(object, key, must(json_integer((json_int_t)number)));
}

static void set_array(json_t *object, const char *key, const struct vector *items,
                      json_t *(*convert)(const void *))
{
    json_t *array = must(json_array());
    for (size_t i = 0; i < items->count; i++)
        json_array_append_new(array, convert(items->items[i]));
    json_object_set_new(object, key, array);
}

static void set_place(json_t *object, const struct address *address)
{
    set_string(object, "module", address->module ? address->module->path : NULL);
    set_number(object, "offset", address->offset);
}

static json_t *module_json(const void *item)
{
    const struct module *module = item;
    json_t *object = must(json_object());
    set_string(object, "path", module->path);
    set_string(object, "build_id", module->build_id);
    return object;
}

static json_t *node_json(const void *item)
{
    const struct numa_node *node = item;
    json_t *object = must(json_object());
    set_number(object, "node", node->node);
    set_number(object, "cpus", node->cpus);
    return object;
}

static json_t *numa_json(const struct process *process)
{
    json_t *object = must(json_object());
    set_array(object, "nodes", &process->nodes, node_json);
    set_string(object, "placement", process->placement);
    return object;
}

static json_t *lock_counters_json(const struct process *process)
{
    json_t *object = must(json_object());
    for (size_t i = 0; i < process->lock_counters.count; i++) {
        const struct lock_event *event = process->lock_counters.items[i];
        set_number(object, event->name, event->count);
    }
    return object;
}

static json_t *thread_json(const void *item)
{
    const struct thread *thread = item;
    json_t *object = must(json_object());
    set_number(object, "pid", thread->process->pid);
    set_string(object, "run", thread->process->run);
    set_number(object, "tid", thread->tid);
    set_string(object, "name", thread->name);
    set_number(object, "waits", thread->waits);
    set_number(object, "wait_ns", thread->wait_ns);
    return object;
}

static json_t *process_json(const void *item)
{
    const struct process *process = item;
    json_t *object = must(json_object());
    set_number(object, "pid", process->pid);
    set_string(object, "run", process->run);
    set_string(object, "program", process->program);
    set_string(object, "lock", process->lock);
    set_string(object, "wait", process->wait);
    set_number(object, "elapsed_ns", process->elapsed_ns);
    set_number(object, "acquired", process->acquired);
    set_string(object, "state", process->state);
    json_object_set_new(object, "barge", json_boolean(process->barge));
    json_object_set_new(object, "folded", json_boolean(process->folded));
    set_number(object, "cpus", process->cpus);
    json_object_set_new(object, "numa", numa_json(process));
    json_object_set_new(object, "lock_counters", lock_counters_json(process));
    set_array(object, "modules", &process->modules, module_json);
    return object;
}

static json_t *frame_json(const struct address *frame, const struct source *source)
{
    json_t *object = must(json_object());
    set_string(object, "function", source->name);
    set_string(object, "file", source->file);
    json_object_set_new(object, "line", source->line ? json_integer(source->line) : json_null());
    json_object_set_new(object, "inlined", json_boolean(source->inlined));
    set_place(object, frame);
    return object;
}

static json_t *stack_json(const void *item)
{
    const struct stack *stack = item;
    json_t *object = must(json_object()), *frames = must(json_array());
    for (size_t depth = 0; depth < stack->frames.count; depth++) {
        const struct address *frame = stack->frames.items[depth];
        for (size_t i = 0; i < frame->sources.count; i++)
            json_array_append_new(frames, frame_json(frame, frame->sources.items[i]));
    }
    set_number(object, "count", stack->count);
    set_number(object, "wait_ns", stack->wait_ns);
    json_object_set_new(object, "frames", frames);
    return object;
}

static json_t *run_json(const void *item)
{
    const struct process *process = item;
    return must(json_string(process->run));
}

static void set_identity(json_t *object, const struct mutex *mutex)
{
    const struct process *first = mutex->processes.items[0];
    char *site = name_call_site(mutex);
    set_string(object, "name", name_symbol(mutex));
    set_string(object, "call_site", site);
    set_number(object, "pid", first->pid);
    set_string(object, "run", first->run);
    set_string(object, "address", mutex->address);
    set_array(object, "runs", &mutex->processes, run_json);
    if (mutex->variable)
        set_place(object, mutex->variable);
    free(site);
}

static void set_kind(json_t *object, const struct mutex *mutex)
{
    json_t *attributes = must(json_array());
    for (size_t bit = 0; mutex_attributes[bit]; bit++)
        if (mutex->attributes >> bit & 1)
            json_array_append_new(attributes, json_string(mutex_attributes[bit]));
    set_string(object, "mutex_type", mutex->type);
    json_object_set_new(object, "attributes", attributes);
}

static void set_counters(json_t *object, const struct counters *counters)
{
    for (const struct counter_field *field = counter_fields; field->name; field++) {
        if (counter_is_known(counters, field))
            set_number(object, field->name, counter_get(counters, field));
        else
            json_object_set_new(object, field->name, json_null());
    }
    json_t *histogram = must(json_array());
    for (size_t i = 0, used = counters_buckets_used(counters); i < used; i++)
        json_array_append_new(histogram, json_integer((json_int_t)counters->histogram[i]));
    json_object_set_new(object, "histogram", histogram);
}

static json_t *mutex_json(const void *item)
{
    const struct mutex *mutex = item;
    json_t *object = must(json_object());
    set_identity(object, mutex);
    set_kind(object, mutex);
    set_counters(object, &mutex->counters);
    set_number(object, "members", mutex->members);
    json_object_set_new(object, "convoy", json_boolean(mutex_has_convoy(mutex)));
    if (mutex->held_at)
        json_object_set_new(object, "held_at",
                            frame_json(mutex->held_at, name_own_source(mutex->held_at)));
    set_array(object, "waiters", &mutex->waiters, stack_json);
    set_array(object, "holders", &mutex->holders, stack_json);
    char *variable = name_variable(mutex);
    set_string(object, "variable", variable);
    free(variable);
    return object;
}

static void print_elements(FILE *out, const struct vector *items, json_t *(*convert)(const void *))
{
    for (size_t i = 0; i < items->count; i++) {
        json_t *element = convert(items->items[i]);
        fputs(i ? ",\n  " : "\n  ", out);
        json_dumpf(element, out, JSON_ENSURE_ASCII);
        json_decref(element);
    }
}

void print_json(FILE *out, struct report *report)
{
    fputs("{\"processes\": [", out);
    print_elements(out, &report->processes, process_json);
    fputs("\n], \"mutexes\": [", out);
    print_elements(out, &report->mutexes, mutex_json);
    fputs("\n], \"threads\": [", out);
    print_elements(out, &report->threads, thread_json);
    fputs("\n]}\n", out);
}

static json_t *side_json(const struct change *change, enum side side)
{
    if (change->mutexes[side].count == 0)
        return json_null();
    json_t *object = must(json_object());
    set_number(object, "members", change->mutexes[side].count);
    set_counters(object, &change->counters[side]);
    return object;
}

static json_t *change_json(const void *item)
{
    const struct change *change = item;
    json_t *object = must(json_object());
    set_string(object, "name", change->name);
    json_object_set_new(object, "wait_change_ns", json_integer(diff_of_waits(change->counters)));
    json_object_set_new(object, "old", side_json(change, OLD));
    json_object_set_new(object, "new", side_json(change, NEW));
    return object;
}

static void print_totals(FILE *out, const struct diff *diff, enum side side)
{
    json_t *object = must(json_object());
    set_counters(object, &diff->totals[side]);
    set_array(object, "processes", &diff->reports[side]->processes, process_json);
    json_dumpf(object, out, JSON_ENSURE_ASCII);
    json_decref(object);
}

void print_json_diff(FILE *out, const struct diff *diff)
{
    fputs("{\"old\": ", out);
    print_totals(out, diff, OLD);
    fputs(",\n\"new\": ", out);
    print_totals(out, diff, NEW);
    fputs(",\n\"mutexes\": [", out);
    print_elements(out, &diff->changes, change_json);
    fputs("\n]}\n", out);
}
