/* The processes and threads of the text report. */
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/waits.h"
#include "shim/cli/support/abbreviate.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS_SHOWN = 5, PROGRAM_COLUMNS = 32 };

static bool is_in_state(const struct process *process, const char *state)
{
    return process->state && strcmp(process->state, state) == 0;
}

static void print_numa(FILE *out, const struct process *process)
{
    struct phrases phrases = {.out = out};
    phrases_count(&phrases, process->nodes.count, "NUMA node");
    for (size_t i = 0; i < process->nodes.count; i++) {
        const struct numa_node *node = process->nodes.items[i];
        phrases_add(&phrases, formatted("node %" PRIu64 " has %" PRIu64 " CPU%s", node->node,
                                        node->cpus, plural(node->cpus, "s")));
    }
    if (process->placement)
        phrases_add(&phrases, formatted("placement of queue nodes: %s", process->placement));
    phrases_end(&phrases);
}

static void print_lock_counters(FILE *out, const struct vector *events)
{
    struct phrases phrases = {.out = out};
    for (size_t i = 0; i < events->count; i++) {
        const struct lock_event *event = events->items[i];
        if (event->count)
            phrases_add(&phrases, formatted("%s: %" PRIu64, event->name, event->count));
    }
    phrases_end(&phrases);
}

static void print_process(FILE *out, const struct process *process, bool full)
{
    char *program = abbreviate_end(process->program, PROGRAM_COLUMNS);
    if (process->sampled_only)
        end_line(out, 0,
                 formatted("%s (pid %" PRIu64 "): sampled from outside for %s, %" PRIu64
                           " times a second",
                           program, process->pid, duration(process->elapsed_ns).text,
                           process->time.sampled_hz));
    else
        end_line(out, 0,
                 formatted("%s (pid %" PRIu64 ") on %s%s: %s%" PRIu64 " acquisition%s in %s",
                           program, process->pid, process->lock,
                           process->barge ? " with barging" : "", process->estimated ? "~" : "",
                           process->acquired, plural(process->acquired, "s"),
                           duration(process->elapsed_ns).text));
    free(program);
    if (is_in_state(process, "running"))
        fputs("  still running\n", out);
    uint64_t lag_ns = saturating_subtract(process->elapsed_ns, process->counted_ns);
    if (is_in_state(process, "running") && !lag_is_negligible(lag_ns, process->elapsed_ns))
        fprintf(out, "  its acquisitions and holds are as of its last wait, %s ago\n",
                duration(lag_ns).text);
    if (is_in_state(process, "died"))
        fputs("  ended by a signal, _exit or exec; its acquisitions and time are as of its last "
              "wait\n",
              out);
    if (process->time.refused_ns)
        fprintf(out,
                "  for %s it could not be sampled (no permission, or 32-bit), so waits may be "
                "missing\n",
                duration(process->time.refused_ns).text);
    if (process->recorder_was_full)
        fputs("  the recorder was full, so some locks, stacks or threads are counted together\n",
              out);
    if (full)
        print_lock_counters(out, &process->lock_counters);
    if (full && process->nodes.count > 1)
        print_numa(out, process);
}

static int busiest_first(const void *left, const void *right)
{
    const struct process *a = *(void *const *)left, *b = *(void *const *)right;
    if (a->acquired != b->acquired)
        return a->acquired > b->acquired ? -1 : 1;
    return (a->pid > b->pid) - (a->pid < b->pid);
}

static void print_others(FILE *out, const struct vector *processes, size_t shown)
{
    size_t rest = processes->count - shown, running = 0, died = 0, full = 0;
    for (size_t i = shown; i < processes->count; i++) {
        const struct process *process = processes->items[i];
        running += is_in_state(process, "running");
        died += is_in_state(process, "died");
        full += process->recorder_was_full;
    }
    fprintf(out, "and %zu more process%s", rest, plural(rest, "es"));
    if (running)
        fprintf(out, ", %zu still running", running);
    if (died)
        fprintf(out, ", %zu ended abruptly", died);
    if (full)
        fprintf(out, ", %zu with a full recorder", full);
    fputc('\n', out);
}

void print_processes(FILE *out, struct vector *processes, size_t limit, bool full)
{
    vector_sort(processes, busiest_first);
    size_t shown = smaller(processes->count, limit);
    for (size_t i = 0; i < shown; i++)
        print_process(out, processes->items[i], full);
    if (processes->count > shown)
        print_others(out, processes, shown);
}

static char *thread_name(const struct thread *thread)
{
    if (thread->tid == 0)
        return formatted("(all that found no room, pid %" PRIu64 ")", thread->process->pid);
    return formatted("%s (tid %" PRIu64 ", pid %" PRIu64 ")", thread->name, thread->tid,
                     thread->process->pid);
}

void print_thread_table(FILE *out, const struct vector *threads)
{
    if (threads->count == 0)
        return;
    fprintf(out, "\n%10s %10s  %s\n", "waits", "total wait", "thread");
    size_t shown = smaller(threads->count, THREADS_SHOWN), rest = threads->count - shown;
    for (size_t i = 0; i < shown; i++) {
        const struct thread *thread = threads->items[i];
        int used = fprintf(out, "%10s %10s  ", marked(count(thread->waits), thread->estimated).text,
                           marked(duration(thread_total_wait(thread)), thread->estimated).text);
        end_line(out, used, thread_name(thread));
    }
    if (rest)
        fprintf(out, "and %zu more thread%s\n", rest, plural(rest, "s"));
}
