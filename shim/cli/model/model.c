#include "shim/cli/model/model.h"

#include "shim/cli/model/sleeps.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const char *const mutex_types[] = {"normal",   "recursive", "errorcheck", "adaptive", "rwlock",
                                   "spinlock", "semaphore", "futex",      NULL};
const char *const mode_names[] = {[MODE_READ] = "read", [MODE_WRITE] = "write"};
const char *const site_names[] = {[AT_LOCK] = "lock", [AT_UNLOCK] = "unlock"};
const char *const mutex_attributes[] = {"shared", "robust", "inherit", "protect", NULL};

char *process_key(const char *run, uint64_t pid)
{
    return formatted("%" PRIu64 " %s", pid, run);
}

static void **process_slot(struct report *report, const char *run, uint64_t pid)
{
    return map_slot_freeing(&report->process_index, process_key(run, pid));
}

struct process *report_find_process(struct report *report, const char *run, uint64_t pid)
{
    return *process_slot(report, run, pid);
}

struct process *report_add_process(struct report *report, const char *run, uint64_t pid)
{
    struct process *process = allocate(1, sizeof *process);
    process->run = copy_string(run);
    process->pid = pid;
    *process_slot(report, run, pid) = process;
    vector_push(&report->processes, process);
    return process;
}

uint64_t thread_total_wait(const struct thread *thread)
{
    return saturating_add(thread->wait_ns, thread->waiting_ns);
}

bool process_is_running(const struct process *process)
{
    return process->state && strcmp(process->state, "running") == 0;
}

static bool is_selected(const struct selection *selection, const struct process *process)
{
    const struct process *before =
        selection->earlier ? report_find_process(selection->earlier, process->run, process->pid)
                           : NULL;
    return process->started_unix_ns >= selection->since_unix_ns &&
           (!selection->running_only || process_is_running(process)) &&
           !(before && before->excluded);
}

bool report_select_process(struct report *report)
{
    struct process *process = report->processes.items[report->processes.count - 1];
    if (is_selected(&report->selection, process))
        return true;
    process->excluded = true;
    report->processes.count--;
    vector_push(&report->excluded, process);
    return false;
}

static void **module_slot(struct report *report, const char *path, const char *build_id)
{
    return map_slot_freeing(&report->module_index, formatted("%s %s", build_id ?: "", path));
}

struct module *report_latest_module(struct report *report, const char *path, const char *build_id)
{
    void **slot = module_slot(report, path, build_id);
    if (!*slot) {
        struct module *module = *slot = allocate(1, sizeof *module);
        module->path = copy_string(path);
        module->build_id = copy_string(build_id);
        vector_push(&report->modules, module);
    }
    return *slot;
}

struct module *report_module(struct report *report, const char *path, const char *build_id)
{
    if (report_latest_module(report, path, build_id)->sealed)
        *module_slot(report, path, build_id) = NULL;
    return report_latest_module(report, path, build_id);
}

struct address *report_address(struct report *report, struct module *module, uint64_t offset,
                               enum address_kind kind)
{
    uint64_t key[] = {(uintptr_t)module, offset, kind};
    void **slot = map_slot(&report->address_index, key, sizeof key);
    if (!*slot) {
        struct address *address = *slot = allocate(1, sizeof *address);
        *address = (struct address){.module = module, .offset = offset, .kind = kind};
        vector_push(&report->addresses, address);
    }
    return *slot;
}

static struct mutex *new_mutex(struct report *report, const char *address, struct address *variable)
{
    struct mutex *mutex = allocate(1, sizeof *mutex);
    mutex->address = copy_string(address);
    mutex->variable = variable;
    mutex->members = 1;
    mutex->serial = report->rows.count;
    vector_push(&report->rows, mutex);
    vector_push(&report->mutexes, mutex);
    return mutex;
}

struct mutex *report_add_futex_lock(struct report *report, const char *address,
                                    struct address *variable)
{
    struct mutex *mutex = new_mutex(report, address, variable);
    for (size_t i = 0; mutex_types[i]; i++)
        if (strcmp(mutex_types[i], "futex") == 0)
            mutex->type = mutex_types[i];
    return mutex;
}

static struct mutex *row_for(struct report *report, const struct process *process,
                             const char *address, struct address *variable, const char *rwlock)
{
    if (!variable)
        return new_mutex(report, address, NULL);
    void **slot =
        map_slot_freeing(&report->mutex_index, formatted("%p %d %s %s", (void *)variable,
                                                         process->barge, process->lock, rwlock));
    const struct mutex *known = *slot;
    /* A second line from one process means that the address was reused, by another mutex. */
    if (!known || known->processes.items[known->processes.count - 1] == process)
        *slot = new_mutex(report, address, variable);
    return *slot;
}

struct mutex *report_add_mutex(struct report *report, struct process *process, const char *address,
                               struct address *variable, const struct counters *counters,
                               const struct counters *reads)
{
    struct mutex *mutex = row_for(report, process, address, variable,
                                  reads && process->rwlock ? process->rwlock : "");
    if (reads)
        mutex_add_reads(mutex, reads);
    counters_add(&mutex->counters, counters);
    vector_push(&mutex->processes, process);
    return mutex;
}

static void **stack_slot(struct report *report, struct vector *stacks, struct stack *stack)
{
    /* The key is the frames, then the list that they are in, then what else tells stacks apart. */
    struct vector *key = &stack->frames;
    vector_push(key, stacks);
    vector_push(key, (void *)(uintptr_t)(stack->mode << 16 | stack->at << 8 | stack->cut));
    void **slot = map_slot(&report->stack_index, key->items, key->count * sizeof(void *));
    key->count -= 2;
    return slot;
}

void stack_add_figures(struct stack *total, const struct stack *part)
{
    total->accuracy = larger(total->accuracy, part->accuracy);
    total->count = saturating_add(total->count, part->count);
    total->wait_ns = saturating_add(total->wait_ns, part->wait_ns);
    total->waiting = saturating_add(total->waiting, part->waiting);
    total->waiting_ns = saturating_add(total->waiting_ns, part->waiting_ns);
    total->listed_ns = saturating_add(total->listed_ns, part->listed_ns);
}

void report_add_stack(struct report *report, struct vector *stacks, struct stack stack)
{
    void **slot = stack_slot(report, stacks, &stack);
    struct stack *known = *slot;
    if (known) {
        stack_add_figures(known, &stack);
        vector_clear(&stack.frames, NULL);
        return;
    }
    stack.serial = stacks->count;
    *slot = memcpy(allocate(1, sizeof stack), &stack, sizeof stack);
    vector_push(stacks, *slot);
}

struct stack *report_find_stack(struct report *report, struct vector *stacks, struct stack *like)
{
    return *stack_slot(report, stacks, like);
}

struct stack stack_copy(const struct stack *stack)
{
    struct stack copy = {
        .accuracy = stack->accuracy, .mode = stack->mode, .at = stack->at, .cut = stack->cut};
    for (size_t depth = 0; depth < stack->frames.count; depth++)
        vector_push(&copy.frames, stack->frames.items[depth]);
    return copy;
}

void **report_numbered(struct report *report, const struct process *process, enum numbering kind,
                       uint64_t number)
{
    uint64_t key[] = {(uintptr_t)process, kind, number};
    return map_slot(&report->number_index, key, sizeof key);
}

void mutex_add_reads(struct mutex *mutex, const struct counters *reads)
{
    mutex->reads = mutex->reads ?: allocate(1, sizeof *mutex->reads);
    counters_add(mutex->reads, reads);
}

static char *copy_name(const char *name)
{
    return name ? must(strndup(name, SOURCE_NAME_MAX)) : NULL;
}

void address_add_source(struct address *address, const char *name, const char *file, unsigned line,
                        bool inlined)
{
    struct source *source = allocate(1, sizeof *source);
    *source = (struct source){
        .name = copy_name(name), .file = copy_name(file), .line = line, .inlined = inlined};
    vector_push(&address->sources, source);
}

static void merge_stacks(struct report *report, struct vector *into, const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        struct stack copy = stack_copy(stack);
        stack_add_figures(&copy, stack);
        report_add_stack(report, into, copy);
    }
}

static void merge_process(struct report *report, struct mutex *group, struct process *process)
{
    const void *key[] = {group, process};
    void **slot = map_slot(&report->member_index, key, sizeof key);
    if (!*slot)
        vector_push(&group->processes, process);
    *slot = process;
}

void report_add_figures(struct report *report, struct mutex *group, const struct mutex *part)
{
    counters_add(&group->counters, &part->counters);
    if (part->reads)
        mutex_add_reads(group, part->reads);
    for (size_t i = 0; i < part->waits.count; i++)
        vector_push(&group->waits, part->waits.items[i]);
    for (size_t i = 0; i < part->timeline.count; i++)
        timeline_add(&group->timeline, part->timeline.slices[i]);
    merge_stacks(report, &group->waiters, &part->waiters);
    merge_stacks(report, &group->holders, &part->holders);
    for (size_t i = 0; i < part->processes.count; i++)
        merge_process(report, group, part->processes.items[i]);
}

static void merge_mutex(struct report *report, struct mutex *group, const struct mutex *part)
{
    report_add_figures(report, group, part);
    group->members += part->members;
    group->held_at = group->held_at ?: part->held_at;
    group->type = group->type == part->type ? group->type : NULL;
    group->attributes |= part->attributes;
    group->unlocked_by_others |= part->unlocked_by_others;
    group->stops_readers |= part->stops_readers;
}

void report_add_group(struct report *report, const struct vector *parts)
{
    const struct mutex *first = parts->items[0];
    struct mutex *group = new_mutex(report, first->address, first->variable);
    group->serial = first->serial;
    group->type = first->type;
    group->members = 0;
    group->library = first->library;
    group->title = first->title;
    for (size_t i = 0; i < parts->count; i++) {
        merge_mutex(report, group, parts->items[i]);
        vector_push(&group->parts, parts->items[i]);
    }
}

bool mutex_is_overflow(const struct mutex *mutex)
{
    return mutex->address && strcmp(mutex->address, "0x0") == 0;
}

/* Removes the items that are not busy, and appends them to `idle` unless that is NULL. */
static void keep_busy(struct vector *items, bool (*is_busy)(const void *), struct vector *idle)
{
    size_t kept = 0;
    for (size_t i = 0; i < items->count; i++)
        if (is_busy(items->items[i]))
            items->items[kept++] = items->items[i];
        else if (idle)
            vector_push(idle, items->items[i]);
    items->count = kept;
}

static bool is_busy_mutex(const void *item)
{
    const struct mutex *mutex = item;
    const struct counters *total = &mutex->counters;
    return total->contended || total->timeouts || total->failed_trylocks || total->waiting ||
           total->wait_ns || total->overlapped;
}

static void drop_idle_stacks(struct report *report, struct vector *stacks)
{
    size_t kept = 0;
    for (size_t i = 0; i < stacks->count; i++) {
        struct stack *stack = stacks->items[i];
        if (stack->count || stack->wait_ns) {
            stacks->items[kept++] = stack;
            continue;
        }
        *stack_slot(report, stacks, stack) = NULL;
        stack_free(stack);
    }
    stacks->count = kept;
}

static bool is_busy_thread(const void *item)
{
    const struct thread *thread = item;
    return thread->waits || thread->waiting || (thread->estimated && thread->wait_ns);
}

void report_drop_idle(struct report *report)
{
    keep_busy(&report->mutexes, is_busy_mutex, NULL);
    keep_busy(&report->threads, is_busy_thread, &report->idle_threads);
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *mutex = report->mutexes.items[i];
        drop_idle_stacks(report, &mutex->waiters);
        drop_idle_stacks(report, &mutex->holders);
    }
    for (size_t i = 0; i < report->sleeps.count; i++)
        drop_idle_stacks(report, &((struct sleep *)report->sleeps.items[i])->figures.holders);
}
