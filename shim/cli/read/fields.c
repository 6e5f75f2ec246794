#include "shim/cli/read/fields.h"

#include "shim/cli/model/sleeps.h"
#include "shim/cli/support/quote.h"
#include "shim/cli/support/strings.h"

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

static bool flag_in(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

static bool has_word(const json_t *object, const char *key, const char *word)
{
    return strcmp(string_in(object, key) ?: "", word) == 0;
}

static enum mode mode_in(const json_t *object)
{
    if (has_word(object, "mode", mode_names[MODE_READ]))
        return MODE_READ;
    return has_word(object, "mode", mode_names[MODE_WRITE]) ? MODE_WRITE : MODE_NONE;
}

static enum site site_in(const json_t *holder)
{
    return has_word(holder, "at", site_names[AT_LOCK]) ? AT_LOCK : AT_UNLOCK;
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
    process->rwlock = copy_string(string_in(line, "rwlock"));
    process->version = copy_string(string_in(line, "version"));
    process->thread_ns = number_in(line, "thread_ns");
    process->counted_ns =
        has_number(line, "counted_ns") ? number_in(line, "counted_ns") : process->elapsed_ns;
    process->long_waits = number_in(line, "long_waits");
    process->long_wait_ns = number_in(line, "long_wait_ns");
    process->cpus = number_in(line, "cpus");
    process->barge = flag_in(line, "barge");
    process->sampled_only = flag_in(line, "sampled_only");
    process->recorder_was_full = flag_in(line, "folded");
    take_numa(process, json_object_get(line, "numa"));
    take_lock_counters(process, json_object_get(line, "lock_counters"));
    fields_of_modules(report, &process->modules, line);
}

void fields_of_modules(struct report *report, struct vector *list, const json_t *line)
{
    const json_t *modules = json_object_get(line, "modules");
    for (size_t i = 0; i < json_array_size(modules); i++)
        vector_push(list, take_module(report, json_array_get(modules, i)));
}

struct process_time fields_of_time(const json_t *line)
{
    return (struct process_time){
        .known = true,
        .running_ns = number_in(line, "running_ns"),
        .runnable_ns = number_in(line, "runnable_ns"),
        .asleep_ns = number_in(line, "asleep_ns"),
        .futex_ns = number_in(line, "futex_ns"),
        .unplaced_ns = number_in(line, "unplaced_ns"),
        .threads = number_in(line, "threads"),
        .busiest_thread_ns = number_in(line, "busiest_thread_ns"),
        .elapsed_ns = number_in(line, "elapsed_ns"),
        .refused_ns = number_in(line, "refused_ns"),
        .sampled_hz = number_in(line, "sampled_hz"),
    };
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

static struct stack take_stack(struct report *report, const struct process *process,
                               const json_t *entry)
{
    const json_t *frames = json_object_get(entry, "frames");
    struct stack stack = {
        .count = number_in(entry, "count"),
        .wait_ns = number_in(entry, "wait_ns"),
        .accuracy = flag_in(entry, "estimated") ? SAMPLED : EXACT,
        .mode = mode_in(entry),
        .cut = flag_in(entry, "cut"),
    };
    for (size_t depth = 0; depth < json_array_size(frames); depth++)
        vector_push(&stack.frames, take_frame(report, process, json_array_get(frames, depth)));
    return stack;
}

/* The first recorder wrote no `id`. It sampled holds and stacks without marking them as
 * estimates. */
static bool is_from_first_recorder(const json_t *mutex_line)
{
    return !has_number(mutex_line, "id");
}

static void take_stacks(struct report *report, const struct process *process, struct record *record,
                        struct mutex *mutex, bool holders)
{
    struct elements *stacks = holders ? &record->holders : &record->waiters;
    for (json_t *entry; (entry = elements_next(stacks)); json_decref(entry)) {
        struct stack stack = take_stack(report, process, entry);
        if (holders && stack.frames.count > 0)
            stack.at = site_in(entry);
        if (!has_word(record->fields, "type", "sleep") && is_from_first_recorder(record->fields))
            stack.accuracy = SCALED;
        report_add_stack(report, holders ? &mutex->holders : &mutex->waiters, stack);
    }
}

static struct counters take_counters(const json_t *object)
{
    struct counters counters = {.sleeps_known = has_number(object, "sleeps"),
                                .free_wait_known = has_number(object, "free_wait_ns"),
                                .overlapped = number_in(object, "overlapped")};
    for (const struct counter_field *field = counter_fields; field->name; field++)
        counter_set(&counters, field, number_in(object, field->name));
    const json_t *histogram = json_object_get(object, "histogram");
    for (size_t i = 0; i < WAIT_BUCKETS; i++)
        counters.histogram[i] = to_number(json_array_get(histogram, i));
    const json_t *estimates = json_object_get(object, "estimates");
    for (size_t i = 0; i < json_array_size(estimates); i++)
        counters_mark_estimate(&counters, json_string_value(json_array_get(estimates, i)) ?: "");
    return counters;
}

/* NULL unless the line is of an address in static storage. */
static struct address *take_variable(struct report *report, const struct process *process,
                                     const json_t *line)
{
    struct module *module = module_of(process, line);
    return module ? report_address(report, module, number_in(line, "offset"), DATA_ADDRESS) : NULL;
}

static struct mutex *take_row(struct report *report, struct process *process, const json_t *line)
{
    struct counters counters = take_counters(line);
    if (is_from_first_recorder(line)) {
        counters_mark_estimate(&counters, "hold_ns");
        counters_mark_estimate(&counters, "hold_max_ns");
    }
    const json_t *readers = json_object_get(line, "reads");
    struct counters reads = take_counters(readers);
    counters.overlapped = reads.overlapped;
    reads.estimates |= counters_is_estimate(&counters, "reads") ? ~0U : counters.estimates;

    struct address *variable = take_variable(report, process, line);
    bool is_rwlock = json_is_object(readers) || has_word(line, "mutex_type", "rwlock");
    return report_add_mutex(report, process, string_in(line, "address"), variable, &counters,
                            is_rwlock ? &reads : NULL);
}

static void take_id(struct report *report, const struct process *process, const json_t *line,
                    struct mutex *mutex)
{
    const char *address = string_in(line, "address");
    struct instance *instance = allocate(1, sizeof *instance + strlen(address) + 1);
    instance->mutex = mutex;
    instance->unlocked_by_others = flag_in(line, "unlocked_by_others");
    instance->stops_readers = flag_in(line, "stops_readers");
    mutex->unlocked_by_others |= instance->unlocked_by_others;
    mutex->stops_readers |= instance->stops_readers;
    memcpy(instance->address, address, strlen(address));
    vector_push(&report->instances, instance);
    *report_numbered(report, process, MUTEX_ID, number_in(line, "id")) = instance;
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

static void take_timeline(struct mutex *mutex, struct process *process, const json_t *slices)
{
    for (size_t i = 0; i < json_array_size(slices); i++) {
        const json_t *entry = json_array_get(slices, i);
        struct slice slice = {
            .process = process,
            .at_ns = to_number(json_array_get(entry, 0)),
            .length_ns = larger(to_number(json_array_get(entry, 1)), 1),
            .wait_ns = to_number(json_array_get(entry, 2)),
            .waits = to_number(json_array_get(entry, 3)),
        };
        /* All the waiting of the last slice lies before the end of the process. */
        if (slice.at_ns < process->elapsed_ns)
            slice.length_ns = smaller(slice.length_ns, process->elapsed_ns - slice.at_ns);
        if (slice.wait_ns || slice.waits)
            timeline_add(&mutex->timeline, slice);
    }
}

void fields_of_mutex(struct report *report, struct process *process, struct record *record)
{
    const json_t *line = record->fields;
    struct mutex *mutex = take_row(report, process, line);
    if (has_number(line, "id"))
        take_id(report, process, line, mutex);
    take_kind(mutex, line);
    const json_t *timeline = json_object_get(line, "timeline");
    take_timeline(mutex, process, timeline);
    process->has_timelines |= json_is_array(timeline);
    /* The recorder omits an empty `holds`, so these fields identify the versions that write it. */
    process->lists_holds |= json_is_array(timeline) || has_number(line, "free_wait_ns");
    const json_t *held_at = json_object_get(line, "held_at");
    if (!mutex->held_at && has_number(held_at, "offset"))
        mutex->held_at = take_frame(report, process, held_at);
    take_stacks(report, process, record, mutex, false);
    take_stacks(report, process, record, mutex, true);
}

static struct counters take_sleep_counters(const json_t *line)
{
    struct counters counters = take_counters(line);
    counters.sleeps = number_in(line, "count");
    counters.sleeps_known = true;
    counters.timeouts = smaller(counters.timeouts, counters.sleeps);
    counters.contended = counters.sleeps - counters.timeouts;
    const char *const *sampled =
        WORDS("wait_ns", "wait_max_ns", "waiting_ns", "sleeps", "timeouts", "histogram", "waiters");
    for (; flag_in(line, "sampled") && *sampled; sampled++)
        counters_mark_estimate(&counters, *sampled);
    return counters;
}

void fields_of_sleep(struct report *report, struct process *process, struct record *record)
{
    const json_t *line = record->fields, *values = json_object_get(line, "values");
    size_t kind = find_word(wait_kind_names, json_object_get(line, "kind"));
    if (!wait_kind_names[kind])
        return;
    struct sleep like = {.kind = kind,
                         .stack = take_stack(report, process, line),
                         .figures.variable = take_variable(report, process, line),
                         .sampled = flag_in(line, "sampled"),
                         .has_value = json_array_size(values) == 1,
                         .value = (uint32_t)json_integer_value(json_array_get(values, 0))};
    struct sleep *sleep = report_sleep(report, process, string_in(line, "address"), like);
    sleep->stack.accuracy = larger(sleep->stack.accuracy, like.stack.accuracy);
    struct counters counters = take_sleep_counters(line);
    counters_add(&sleep->figures.counters, &counters);
    evidence_add(&sleep->evidence,
                 &(struct evidence){counters.sleeps, counters.timeouts,
                                    number_in(line, "woken_alone"), number_in(line, "passed_on"),
                                    number_in(line, "repeated_values")});
    take_stacks(report, process, record, &sleep->figures, true);

    /* Waiting that has no times is spread over the life of the process. */
    const json_t *timeline = json_object_get(line, "timeline");
    take_timeline(&sleep->figures, process, timeline);
    if (!timeline && counters.wait_ns)
        timeline_add(&sleep->figures.timeline,
                     (struct slice){.process = process,
                                    .length_ns = larger(process->elapsed_ns, 1),
                                    .wait_ns = counters.wait_ns,
                                    .waits = counters.sleeps});
    process->has_timelines = true;
}

void fields_of_stack(struct report *report, struct process *process, const json_t *line)
{
    struct stack *stack = allocate(1, sizeof *stack);
    *stack = take_stack(report, process, line);
    stack->serial = report->numbered_stacks.count;
    vector_push(&report->numbered_stacks, stack);
    *report_numbered(report, process, STACK_ID, number_in(line, "id")) = stack;
}

/* Returns UINT64_MAX, which is no line's id, if the field is absent. */
static uint64_t reference_in(const json_t *object, const char *key)
{
    return has_number(object, key) ? number_in(object, key) : UINT64_MAX;
}

static struct wait *take_wait(struct report *report, struct process *process, const json_t *object,
                              uint64_t tid)
{
    const json_t *holder = json_object_get(object, "holder");
    struct wait *wait = allocate(1, sizeof *wait);
    *wait = (struct wait){
        .process = process,
        .mutex_id = reference_in(object, "mutex"),
        .began_ns = number_in(object, "began_at_ns"),
        .holder_seen_ns = number_in(object, "holder_seen_at_ns"),
        .holder_since_ns = number_in(object, "holder_since_at_ns"),
        .wait_ns = number_in(object, "wait_ns"),
        .waiter = {.tid = tid, .stack_id = reference_in(object, "stack")},
        .holder = {.tid = number_in(holder, "tid"), .stack_id = reference_in(holder, "stack")},
        .mode = mode_in(object),
        .holder_at = site_in(holder),
        .timed = flag_in(object, "timed"),
        .timed_out = flag_in(object, "timed_out"),
        .holder_exited = flag_in(holder, "exited"),
    };
    vector_push(&report->waits, wait);
    return wait;
}

void fields_of_wait(struct report *report, struct process *process, const json_t *line)
{
    take_wait(report, process, line, number_in(line, "tid"));
}

static void take_holds(struct thread *thread, const json_t *holds)
{
    thread->process->lists_holds |= json_is_array(holds);
    for (size_t i = 0; i < json_array_size(holds); i++) {
        const json_t *entry = json_array_get(holds, i);
        if (!string_in(entry, "address"))
            continue;
        struct hold *hold = allocate(1, sizeof *hold);
        *hold = (struct hold){
            .address = copy_string(string_in(entry, "address")),
            .mode = mode_in(entry),
            .holder = {.tid = thread->tid,
                       .thread = thread,
                       .stack_id = reference_in(entry, "stack")},
        };
        vector_push(&thread->waiting->holds, hold);
    }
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

    const json_t *waiting = json_object_get(line, "waiting");
    if (json_is_object(waiting)) {
        thread->waiting = take_wait(report, process, waiting, thread->tid);
        thread->waiting_ns = thread->waiting->wait_ns;
        thread->waiting->under_way = true;
        thread->waiting->waiter.thread = thread;
        take_holds(thread, json_object_get(waiting, "holds"));
    }
    /* Thread ids are reused, and of the threads that had one, only the last can be waiting. */
    struct thread **known =
        (struct thread **)report_numbered(report, process, THREAD_ID, thread->tid);
    if (!*known || !(*known)->waiting)
        *known = thread;
}
