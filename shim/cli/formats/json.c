/* The report as JSON. It is printed an element at a time, so that it is never all in memory
 * twice. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/json_parts.h"
#include "shim/cli/model/convoy.h"
#include "shim/cli/model/findings.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/sleeps.h"
#include "shim/cli/model/waits.h"

#include <stdlib.h>
#include <string.h>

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
    set_number(object, "waiting_ns", thread->waiting_ns);
    set_flag(object, "estimated", thread->estimated);
    return object;
}

static json_t *time_json(const struct process_time *time)
{
    if (!time->known)
        return json_null();
    json_t *object = must(json_object());
    set_number(object, "running_ns", time->running_ns);
    set_number(object, "runnable_ns", time->runnable_ns);
    set_number(object, "asleep_ns", time->asleep_ns);
    set_number(object, "futex_ns", time->futex_ns);
    set_number(object, "threads", time->threads);
    set_number(object, "busiest_thread_ns", time->busiest_thread_ns);
    set_number(object, "elapsed_ns", time->elapsed_ns);
    set_number(object, "refused_ns", time->refused_ns);
    set_number(object, "sampled_hz", time->sampled_hz);
    set_number(object, "unplaced_ns", time->unplaced_ns);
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
    json_object_set_new(object, "folded", json_boolean(process->recorder_was_full));
    set_number(object, "cpus", process->cpus);
    json_object_set_new(object, "numa", numa_json(process));
    json_object_set_new(object, "lock_counters", lock_counters_json(process));
    set_array(object, "modules", &process->modules, module_json);
    set_string(object, "rwlock", process->rwlock);
    set_number(object, "started_unix_ns", process->started_unix_ns);
    set_number(object, "thread_ns", process->thread_ns);
    set_number(object, "long_waits", process->long_waits);
    set_number(object, "long_wait_ns", process->long_wait_ns);
    set_number(object, "counted_ns", process->counted_ns);
    json_object_set_new(object, "time", time_json(&process->time));
    set_string(object, "version", process->version);
    return object;
}

static json_t *stack_json(const void *item)
{
    const struct stack *stack = item;
    json_t *object = must(json_object());
    set_number(object, "count", stack->count - stack->waiting);
    set_number(object, "wait_ns", stack->wait_ns - stack->waiting_ns);
    set_frames(object, stack);
    set_flag(object, "estimated", stack->accuracy != EXACT);
    set_string(object, "at", site_names[stack->at]);
    set_string(object, "mode", mode_names[stack->mode]);
    set_number(object, "waiting", stack->waiting);
    set_number(object, "waiting_ns", stack->waiting_ns);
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
    set_string(object, "name", mutex->title ?: name_symbol(mutex));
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

/* Sets the histogram, and the counters that have all of `traits`. */
static void set_counters(json_t *object, const struct counters *counters, unsigned traits)
{
    for (const struct counter_field *field = counter_fields; field->name; field++) {
        if ((field->traits & traits) != traits)
            continue;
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

static void set_p99_and_estimates(json_t *object, const struct counters *counters)
{
    set_number(object, "wait_p99_ns", counters_wait_p99(counters));
    json_t *names = must(json_array());
    for (const char *const *name = estimable_fields; *name; name++)
        if (counters_is_estimate(counters, *name) && json_object_get(object, *name))
            json_array_append_new(names, json_string(*name));
    json_object_set_new(object, "estimates", names);
}

static json_t *reads_json(const struct counters *reads)
{
    if (!reads)
        return json_null();
    json_t *object = must(json_object());
    set_counters(object, reads, OF_READS);
    json_object_set_new(object, "overlapped",
                        reads->waits_only ? json_null()
                                          : json_integer((json_int_t)reads->overlapped));
    set_p99_and_estimates(object, reads);
    return object;
}

static json_t *timeline_json(const struct timeline *timeline)
{
    json_t *slices = must(json_array());
    for (size_t i = 0; i < timeline->count; i++) {
        const struct slice *slice = &timeline->slices[i];
        json_array_append_new(
            slices, must(json_pack("[IIII]", (json_int_t)slice->at_ns, (json_int_t)slice->length_ns,
                                   (json_int_t)slice->wait_ns, (json_int_t)slice->waits)));
    }
    return slices;
}

static json_t *mutex_json(const void *item)
{
    const struct mutex *mutex = item;
    json_t *object = must(json_object());
    set_identity(object, mutex);
    set_kind(object, mutex);
    set_counters(object, &mutex->counters, 0);
    set_number(object, "members", mutex->members);
    json_object_set_new(object, "convoy", json_boolean(mutex_has_convoy(mutex)));
    if (mutex->held_at)
        json_object_set_new(object, "held_at",
                            frame_json(mutex->held_at, name_own_source(mutex->held_at)));
    json_object_set_new(object, "waiters", json_null()); /* print_mutex fills these in */
    json_object_set_new(object, "holders", json_null());
    set_owned_string(object, "variable", name_variable(mutex));
    json_object_set_new(object, "reads", reads_json(mutex->reads));
    set_p99_and_estimates(object, &mutex->counters);
    set_flag(object, "unlocked_by_others", mutex->unlocked_by_others);
    set_flag(object, "stops_readers", mutex->stops_readers);
    json_object_set_new(object, "timeline", timeline_json(&mutex->timeline));
    set_string(object, "library", mutex->library);
    json_object_set_new(object, "gain",
                        mutex->gain.factor > 0 ? json_real(mutex->gain.factor) : json_null());
    return object;
}

static void print_stacks(FILE *out, const struct vector *stacks)
{
    fputc('[', out);
    for (size_t i = 0; i < stacks->count; i++) {
        fputs(i ? ", " : "", out);
        print_value(out, stack_json(stacks->items[i]));
    }
    fputc(']', out);
}

/* One lock may hold most of a report's stacks, so its stacks are printed one at a time too. */
static void print_mutex(FILE *out, const struct mutex *mutex)
{
    json_t *object = mutex_json(mutex);
    const char *separator = "{";
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        fprintf(out, "%s\"%s\": ", separator, key);
        separator = ", ";
        if (strcmp(key, "waiters") == 0)
            print_stacks(out, &mutex->waiters);
        else if (strcmp(key, "holders") == 0)
            print_stacks(out, &mutex->holders);
        else
            print_value(out, json_incref(json_object_iter_value(at)));
    }
    fputc('}', out);
    json_decref(object);
}

static json_t *other_wait_json(const void *item)
{
    const struct other_wait *wait = item;
    json_t *object = stack_json(&wait->stack);
    json_object_del(object, "at");
    json_object_del(object, "mode");
    set_string(object, "kind", wait_kind_names[wait->kind]);
    set_flag(object, "idle", wait->idle);
    set_string(object, "library", wait->library);
    return object;
}

static json_t *remark_json(const void *item)
{
    const struct remark *remark = item;
    json_t *object = must(json_object());
    set_string(object, "rule", remark->rule);
    set_string(object, "text", remark->text);
    return object;
}

static json_t *finding_json(const void *item)
{
    const struct finding *finding = item;
    json_t *object = must(json_object());
    set_number(object, "mutex", finding->rank - 1);
    set_number(object, "wait_ns", finding->wait_ns);
    set_string(object, "title", finding->title);
    set_array(object, "remarks", &finding->remarks, remark_json);
    return object;
}

void print_json(FILE *out, struct report *report)
{
    fputs("{\"processes\": [", out);
    print_elements(out, &report->processes, process_json);
    fputs("\n], \"mutexes\": [", out);
    for (size_t i = 0; i < report->mutexes.count; i++) {
        fputs(i ? ",\n  " : "\n  ", out);
        print_mutex(out, report->mutexes.items[i]);
    }
    fputs("\n], \"threads\": [", out);
    print_elements(out, &report->threads, thread_json);
    fputs("\n], \"deadlocks\": [", out);
    print_elements(out, &report->deadlocks, deadlock_json);

    struct vector waits = waits_shown(report);
    fputs("\n], \"waits\": [", out);
    print_elements(out, &waits, wait_json);
    vector_clear(&waits, NULL);

    json_t *summary = summary_json(report);
    fputs("\n], \"summary\": ", out);
    json_dumpf(summary, out, JSON_ENSURE_ASCII);
    json_decref(summary);
    fputs(", \"findings\": [", out);
    print_elements(out, &report->findings, finding_json);
    fputs("\n], \"other_waits\": [", out);
    print_elements(out, &report->other_waits, other_wait_json);
    fputs("\n]}\n", out);
}

static json_t *side_json(const struct change *change, enum side side)
{
    if (change->mutexes[side].count == 0)
        return json_null();
    json_t *object = must(json_object());
    set_number(object, "members", change->mutexes[side].count);
    set_counters(object, &change->counters[side], 0);
    set_p99_and_estimates(object, &change->counters[side]);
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
    set_counters(object, &diff->totals[side], 0);
    set_array(object, "processes", &diff->reports[side]->processes, process_json);
    set_p99_and_estimates(object, &diff->totals[side]);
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
