/* What the text report says of one mutex, below the table. */
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/convoy.h"
#include "shim/cli/model/kinds.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/waits.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { BARS_SHOWN = 6, BAR_COLUMNS = 40 };

char *describe_location(const struct mutex *mutex)
{
    const struct process *first = mutex->processes.items[0];
    if (mutex->members > 1)
        return formatted("%zu mutexes %s, in %zu process%s on %s", mutex->members,
                         name_symbol(mutex)           ? "of this array"
                         : name_heaviest_stack(mutex) ? "with this call site"
                                                      : "with no stack",
                         mutex->processes.count, plural(mutex->processes.count, "es"), first->lock);
    if (mutex->processes.count > 1)
        return formatted("summed over %zu processes on %s", mutex->processes.count, first->lock);
    if (mutex->site)
        return formatted("in %s (pid %" PRIu64 ")%s", first->program, first->pid,
                         mutex->title ? "" : ", for all the locks that this call site takes");
    return formatted("at %s in %s (pid %" PRIu64 ") on %s", mutex->address, first->program,
                     first->pid, first->lock);
}

static void add_count(struct phrases *phrases, const struct counters *counters, uint64_t number,
                      const char *name, const char *noun)
{
    if (number)
        phrases_add(phrases, formatted("%s %s%s", counter_figure(counters, name).text, noun,
                                       plural(number, "s")));
}

static void print_facts(FILE *out, const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    struct phrases phrases = {.out = out};
    if (mutex->type)
        phrases_add(&phrases, copy_string(mutex_noun(mutex)));
    if (mutex->library)
        phrases_add(&phrases, formatted("from %s", mutex->library));
    if (mutex_has_type(mutex, "futex"))
        phrases_add(&phrases, copy_string("not replaced"));
    for (size_t bit = 0; mutex_attributes[bit]; bit++)
        if (mutex->attributes >> bit & 1)
            phrases_add(&phrases, copy_string(mutex_attributes[bit]));
    if (mutex->unlocked_by_others && !mutex_has_type(mutex, "semaphore"))
        phrases_add(&phrases, copy_string("unlocked by threads that did not lock it"));
    if (total->hold_max_ns)
        phrases_add(&phrases,
                    formatted("longest hold %s", counter_figure(total, "hold_max_ns").text));
    add_count(&phrases, total, total->failed_trylocks, "failed_trylocks", "failed trylock");
    add_count(&phrases, total, total->timeouts, "timeouts", "time-out");
    add_count(&phrases, total, total->sleeps, "sleeps", "sleep");
    add_count(&phrases, total, total->handovers, "handovers", "hand-over");
    add_count(&phrases, total, total->numa_handovers, "numa_handovers", "NUMA hand-over");
    phrases_end(&phrases);
}

static void print_mode(FILE *out, enum mode mode, const struct counters *part)
{
    fprintf(out, "    %-5s %10s %10s %10s %9s %8s\n", mode_names[mode],
            counter_figure(part, "acquired").text, counter_figure(part, "contended").text,
            counter_figure(part, "wait_ns").text, mean_wait_figure(part).text,
            counter_figure(part, "hold_ns").text);
}

static void print_modes(FILE *out, const struct mutex *mutex)
{
    const struct counters *reads = mutex->reads, writes = mutex_writes(mutex);
    fprintf(out, "  %-7s %10s %10s %10s %9s %8s\n", "By mode", "acquired", "contended",
            "total wait", "mean wait", "hold");
    print_mode(out, MODE_READ, reads);
    print_mode(out, MODE_WRITE, &writes);
    if (reads->overlapped)
        fprintf(
            out,
            "  %s read%s (%s) overlapped another reader, which can cost time with no waiting\n",
            marked(count(reads->overlapped), counters_is_estimate(reads, "overlapped")).text,
            plural(reads->overlapped, "s"),
            percent((double)reads->overlapped / (double)larger(reads->acquired, reads->overlapped))
                .text);
}

static void print_convoy(FILE *out)
{
    fputs(
        "  Convoy: the lock is handed from one sleeping thread to the next, so most acquisitions\n"
        "  wait for a wake-up. Try LOCKSHIM_BARGE=1, or the default lock.\n",
        out);
}

static void print_free_wait(FILE *out, const struct counters *total)
{
    if (lag_is_negligible(total->free_wait_ns, counters_total_wait(total)))
        return;
    double share = (double)total->free_wait_ns /
                   (double)larger(counters_total_wait(total), total->free_wait_ns);
    print_paragraph(
        out, "  ",
        formatted("The lock was free for %s (%s) of the waiting, while waiters were waking up or "
                  "waiting for a CPU. No holder is charged for that time.",
                  counter_figure(total, "free_wait_ns").text, percent(share).text));
}

static void print_still_waiting(FILE *out, const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    const struct wait *longest = waits_longest_under_way(mutex);
    const struct address *held_at = longest && longest->holder.stack ? NULL : mutex->held_at;
    fprintf(out, "  %s thread%s still waiting, for %s so far%s\n", count(total->waiting).text,
            plural(total->waiting, "s"), duration(total->waiting_ns).text,
            held_at ? "; the mutex was taken at:" : "");
    if (held_at)
        print_sources(out, held_at);
    if (longest)
        print_wait_under_way(out, longest);
}

static uint64_t waits_between(const struct counters *counters, size_t first, size_t end)
{
    uint64_t sum = 0;
    for (size_t i = first; i < end; i++)
        sum = saturating_add(sum, counters->histogram[i]);
    return sum;
}

static void print_bar(FILE *out, size_t first, size_t end, uint64_t waits, uint64_t all)
{
    struct figure limit = duration(bucket_start_ns(end));
    fprintf(out, "    %7s %s %-7s %10s", duration(bucket_start_ns(first)).text,
            end < WAIT_BUCKETS ? "to" : "or", end < WAIT_BUCKETS ? limit.text : "more",
            count(waits).text);
    if (waits) {
        fputs(" #", out);
        for (int i = 1; i < (int)((double)waits / (double)all * BAR_COLUMNS); i++)
            fputc('#', out);
    }
    fputc('\n', out);
}

/* Neighbouring buckets share a bar, so that ten histograms do not fill several screens. */
static void print_histogram(FILE *out, const struct counters *counters)
{
    size_t first = 0, end = counters_buckets_used(counters);
    if (end == 0)
        return;
    while (counters->histogram[first] == 0)
        first++;
    size_t step = (end - first + BARS_SHOWN - 1) / BARS_SHOWN;
    uint64_t all = waits_between(counters, first, end);
    fprintf(
        out, "  Waits by length%s, with the 99th percentile at %s:\n",
        counters_is_estimate(counters, "histogram") ? " (estimated)" : "",
        marked(duration(counters_wait_p99(counters)), counters_is_estimate(counters, "wait_p99_ns"))
            .text);
    for (; first < end; first += step) {
        size_t next = smaller(first + step, end);
        print_bar(out, first, next, waits_between(counters, first, next), all);
    }
}

void print_details(FILE *out, size_t rank, const struct mutex *mutex)
{
    fputc('\n', out);
    end_line_with_name(out, fprintf(out, "#%zu ", rank), name_mutex(mutex));
    end_line(out, fprintf(out, "  "), describe_location(mutex));
    print_facts(out, mutex);
    print_free_wait(out, &mutex->counters);
    if (mutex->reads)
        print_modes(out, mutex);
    if (mutex_has_convoy(mutex))
        print_convoy(out);
    if (mutex->counters.waiting)
        print_still_waiting(out, mutex);
    print_histogram(out, &mutex->counters);
    print_stacks(out, "Holders, by the waiting that they caused:",
                 mutex->counters.waits_only ? "wait" : "hold", &mutex->holders);
    print_stacks(out, "Waiters:", "wait", &mutex->waiters);
}
