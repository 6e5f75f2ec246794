/* Frees a report and its parts. */
#include "shim/cli/model/findings.h"
#include "shim/cli/model/model.h"
#include "shim/cli/model/sleeps.h"

#include <stdlib.h>

static void free_event(void *item)
{
    struct lock_event *event = item;
    free(event->name);
    free(event);
}

static void free_thread(void *item)
{
    struct thread *thread = item;
    free(thread->name);
    free(thread);
}

static void free_process(void *item)
{
    struct process *process = item;
    free(process->run);
    free(process->program);
    free(process->lock);
    free(process->wait);
    free(process->state);
    free(process->placement);
    free(process->rwlock);
    free(process->version);
    vector_clear(&process->nodes, free);
    vector_clear(&process->lock_counters, free_event);
    vector_clear(&process->modules, NULL);
    free(process);
}

void stack_free(void *item)
{
    struct stack *stack = item;
    vector_clear(&stack->frames, NULL);
    free(stack);
}

void mutex_clear(struct mutex *mutex)
{
    free(mutex->site);
    free(mutex->address);
    free(mutex->name_suffix);
    free(mutex->reads);
    free(mutex->timeline.slices);
    vector_clear(&mutex->waits, NULL);
    vector_clear(&mutex->parts, NULL);
    vector_clear(&mutex->processes, NULL);
    vector_clear(&mutex->waiters, stack_free);
    vector_clear(&mutex->holders, stack_free);
}

static void free_mutex(void *mutex)
{
    mutex_clear(mutex);
    free(mutex);
}

static void free_module(void *item)
{
    struct module *module = item;
    free(module->path);
    free(module->build_id);
    free(module);
}

static void free_source(void *item)
{
    struct source *source = item;
    free(source->name);
    free(source->file);
    free(source);
}

void address_clear_names(struct address *address)
{
    vector_clear(&address->sources, free_source);
    free(address->variable);
    address->variable = NULL;
}

static void free_address(void *address)
{
    address_clear_names(address);
    free(address);
}

static void free_hold(void *item)
{
    struct hold *hold = item;
    free(hold->address);
    free(hold);
}

static void free_wait(void *item)
{
    struct wait *wait = item;
    vector_clear(&wait->holds, free_hold);
    free(wait);
}

static void free_deadlock(void *item)
{
    struct deadlock *deadlock = item;
    vector_clear(&deadlock->waits, NULL);
    free(deadlock);
}

static void free_samples(void *item)
{
    struct samples *samples = item;
    free(samples->joins);
    vector_clear(&samples->modules, NULL);
    vector_clear(&samples->held, free);
    free(samples);
}

void report_clear(struct report *report)
{
    vector_clear(&report->samples, free_samples);
    map_clear(&report->samples_by_own_key);
    map_clear(&report->samples_by_joined_key);
    vector_clear(&report->findings, finding_free);
    vector_clear(&report->idle_threads, free_thread);
    vector_clear(&report->waits, free_wait);
    vector_clear(&report->deadlocks, free_deadlock);
    vector_clear(&report->instances, free);
    vector_clear(&report->numbered_stacks, stack_free);
    vector_clear(&report->cited, NULL);
    map_clear(&report->number_index);
    map_clear(&report->sleep_index);
    vector_clear(&report->sleeps, sleep_free);
    vector_clear(&report->other_waits, other_wait_free);
    vector_clear(&report->processes, free_process);
    vector_clear(&report->excluded, free_process);
    vector_clear(&report->threads, free_thread);
    vector_clear(&report->rows, free_mutex);
    vector_clear(&report->mutexes, NULL);
    vector_clear(&report->modules, free_module);
    vector_clear(&report->addresses, free_address);
    map_clear(&report->process_index);
    map_clear(&report->mutex_index);
    map_clear(&report->module_index);
    map_clear(&report->address_index);
    map_clear(&report->stack_index);
    map_clear(&report->member_index);
    map_clear(&report->wrappers);
    *report = (struct report){0};
}
