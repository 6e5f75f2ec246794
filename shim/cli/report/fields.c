#include "shim/cli/report/fields.h"

#include <stdlib.h>
#include <string.h>

/* Tools that rewrite JSON may spell a whole number as 1e9 or 5.0. */
static bool is_number(const json_t *value)
{
    if (!json_is_real(value))
        return json_is_integer(value) && json_integer_value(value) >= 0;
    double real = json_real_value(value);
    return real >= 0 && real < 0x1p63 && real == (double)(uint64_t)real;
}

static uint64_t to_number(const json_t *value)
{
    if (!is_number(value))
        return 0;
    return json_is_real(value) ? (uint64_t)json_real_value(value)
                               : (uint64_t)json_integer_value(value);
}

bool has_number(const json_t *object, const char *key)
{
    return is_number(json_object_get(object, key));
}

uint64_t number_in(const json_t *object, const char *key)
{
    return to_number(json_object_get(object, key));
}

const char *string_in(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

char *from_hex(const char *hex)
{
    size_t size = strlen(hex) / 2;
    char *bytes = allocate(size + 1, 1);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (char)strtol((char[]){hex[2 * i], hex[2 * i + 1], '\0'}, NULL, 16);
    return bytes;
}

static struct module *take_module(struct report *report, const json_t *entry)
{
    const char *hex = string_in(entry, "path_hex");
    char *path = hex ? from_hex(hex) : copy_string(string_in(entry, "path") ?: "?");
    struct module *module = report_module(report, path, string_in(entry, "build_id"));
    free(path);
    return module;
}

static void take_numa(struct process *process, const json_t *numa)
{
    const json_t *nodes = json_object_get(numa, "nodes");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        struct numa_node *node = allocate(1, sizeof *node);
        node->node = number_in(json_array_get(nodes, i), "node");
        node->cpus = number_in(json_array_get(nodes, i), "cpus");
        vector_push(&process->nodes, node);
    }
    process->placement = copy_string(string_in(numa, "placement"));
}

static void take_lock_counters(struct process *process, json_t *counters)
{
    for (void *at = json_object_iter(counters); at; at = json_object_iter_next(counters, at)) {
        struct lock_event *event = allocate(1, sizeof *event);
        event->name = copy_string(json_object_iter_key(at));
        event->count = to_number(json_object_iter_value(at));
        vector_push(&process->lock_counters, event);
    }
}

void fields_of_process(struct report *report, struct process *process, const json_t *line)
{
    process->program = copy_string(string_in(line, "program") ?: "?");
    process->lock = copy_string(string_in(line, "lock") ?: "?");
    process->wait = copy_string(string_in(line, "wait") ?: "?");
    process->elapsed_ns = number_in(line, "elapsed_ns");
    process->acquired = number_in(line, "acquired");
    process->state = copy_string(string_in(line, "state"));
    process->started_unix_ns = number_in(line, "started_unix_ns");
    process->cpus = number_in(line, "cpus");
    process->barge = json_is_true(json_object_get(line, "barge"));
    process->folded = json_is_true(json_object_get(line, "folded"));
    take_numa(process, json_object_get(line, "numa"));
    take_lock_counters(process, json_object_get(line, "lock_counters"));

    const json_t *modules = json_object_get(line, "modules");
    for (size_t i = 0; i < json_array_size(modules); i++)
        vector_push(&process->modules, take_module(report, json_array_get(modules, i)));
}

static struct module *module_of(const struct process *process, const json_t *place)
{
    uint64_t index = number_in(place, "module");
    bool known = has_number(place, "module") && index < process->modules.count;
    return known ? process->modules.items[index] : NULL;
}

static struct address *take_frame(struct report *report, const struct process *process,
                                  const json_t *frame)
{
    return report_address(report, module_of(process, frame), number_in(frame, "offset"),
                          RETURN_ADDRESS);
}

static void take_stacks(struct report *report, const struct process *process, const json_t *stacks,
                        struct vector *into)
{
    for (size_t i = 0; i < json_array_size(stacks); i++) {
        const json_t *entry = json_array_get(stacks, i), *frames = json_object_get(entry, "frames");
        struct stack stack = {.count = number_in(entry, "count"),
                              .wait_ns = number_in(entry, "wait_ns")};
        for (size_t depth = 0; depth < json_array_size(frames); depth++)
            vector_push(&stack.frames, take_frame(report, process, json_array_get(frames, depth)));
        report_add_stack(report, into, stack);
    }
}

static struct counters take_counters(const json_t *line)
{
    struct counters counters = {.sleeps_known = has_number(line, "sleeps")};
    for (const struct counter_field *field = counter_fields; field->name; field++)
        counter_set(&counters, field, number_in(line, field->name));
    const json_t *histogram = json_object_get(line, "histogram");
    for (size_t i = 0; i < WAIT_BUCKETS; i++)
        counters.histogram[i] = to_number(json_array_get(histogram, i));
    return counters;
}

/* The index of `value` in `words`, or else that of their closing NULL. */
static size_t find_word(const char *const *words, const json_t *value)
{
    size_t i = 0;
    while (words[i] && strcmp(words[i], json_string_value(value) ?: "") != 0)
        i++;
    return i;
}

static void take_kind(struct mutex *mutex, const json_t *line)
{
    const char *type = mutex_types[find_word(mutex_types, json_object_get(line, "mutex_type"))];
    mutex->type = mutex->processes.count == 1 || mutex->type == type ? type : NULL;
    const json_t *attributes = json_object_get(line, "attributes");
    for (size_t i = 0; i < json_array_size(attributes); i++) {
        size_t bit = find_word(mutex_attributes, json_array_get(attributes, i));
        if (mutex_attributes[bit])
            mutex->attributes |= 1U << bit;
    }
}

void fields_of_mutex(struct report *report, struct process *process, const json_t *line)
{
    struct counters counters = take_counters(line);
    struct module *module = module_of(process, line);
    struct address *variable =
        module ? report_address(report, module, number_in(line, "offset"), DATA_ADDRESS) : NULL;
    struct mutex *mutex =
        report_add_mutex(report, process, string_in(line, "address"), variable, &counters);
    take_kind(mutex, line);
    const json_t *held_at = json_object_get(line, "held_at");
    if (!mutex->held_at && has_number(held_at, "offset"))
        mutex->held_at = take_frame(report, process, held_at);
    take_stacks(report, process, json_object_get(line, "waiters"), &mutex->waiters);
    take_stacks(report, process, json_object_get(line, "holders"), &mutex->holders);
}

void fields_of_thread(struct report *report, struct process *process, const json_t *line)
{
    struct thread *thread = allocate(1, sizeof *thread);
    *thread = (struct thread){
        .process = process,
        .name = copy_string(string_in(line, "name") ?: "?"),
        .tid = number_in(line, "tid"),
        .waits = number_in(line, "waits"),
        .wait_ns = number_in(line, "wait_ns"),
    };
    vector_push(&report->threads, thread);
}
