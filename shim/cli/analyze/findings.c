#include "shim/cli/analyze/findings.h"

#include "shim/cli/model/convoy.h"
#include "shim/cli/model/findings.h"
#include "shim/cli/model/kinds.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/waits.h"
#include "shim/cli/support/abbreviate.h"
#include "shim/cli/support/figures.h"
#include "shim/cli/support/strings.h"

#include <stdio.h>
#include <stdlib.h>

enum { FINDINGS_MAX = 3, NAME_COLUMNS = 72 };

/* Fewer trylocks or overlapping reads than this cost nothing worth a finding. */
enum { FEWEST_EVENTS = 1000 };

/* A lock gets a finding if it has at least this share of all waiting. */
static const double least_share = 0.01;

/* A rule mentions a cause that has at least this share of one lock's waiting or calls. */
static const double notable_share = 0.2;

/* A smaller gain is within the error of its estimate. */
static const double least_gain = 1.1;

/* The sum of one function's holder stacks, from any caller and from both lock and unlock calls. */
struct function_holds {
    const struct stack *heaviest;
    struct stack sum;
};

struct rule_input {
    const struct report *report;
    const struct mutex *mutex;
    struct function_holds holder;
};

static double share_of(uint64_t part, uint64_t whole)
{
    return part ? (double)part / (double)larger(part, whole) : 0;
}

static double share_of_waiting(uint64_t part_ns, const struct mutex *mutex)
{
    return share_of(part_ns, counters_total_wait(&mutex->counters));
}

static struct figure rounded(double share, bool is_estimate)
{
    return marked(whole_percent(share), is_estimate);
}

/* Frees `name`. */
static char *fitted(char *name)
{
    char *shorter = abbreviate(name, NAME_COLUMNS);
    free(name);
    return shorter;
}

static char *still_waiting(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    uint64_t threads = mutex->counters.waiting;
    if (!threads)
        return NULL;
    const struct wait *longest = waits_longest_under_way(mutex);
    char *length = longest ? formatted(", %sfor %s so far", threads > 1 ? "the longest " : "",
                                       duration(longest->wait_ns).text)
                           : NULL;
    bool is_held = longest && longest->holder.tid && !mutex->unlocked_by_others;
    char *owner = is_held ? formatted(" Thread %s %s it.", count(longest->holder.tid).text,
                                      longest->holder_exited ? "exited while it held" : "holds")
                          : NULL;
    char *text = formatted("%s thread%s still waiting for it%s.%s", count(threads).text,
                           threads == 1 ? " is" : "s are", length ?: "", owner ?: "");
    free(owner);
    free(length);
    return text;
}

static char *convoy(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    return mutex_has_convoy(mutex)
               ? copy_string("It forms a convoy: it goes in turn to threads that are asleep. Try "
                             "LOCKSHIM_BARGE=1, or the default lock.")
               : NULL;
}

/* The estimate is rough, so it is rounded to one or two digits. */
static char *gain(const struct rule_input *input)
{
    struct gain gain = input->mutex->gain;
    if (gain.factor < 1 || !counters_total_wait(&input->mutex->counters))
        return NULL;
    if (gain.factor < least_gain && gain.lacks_cpus && gain.shares_cpus)
        return copy_string(
            "Other programs probably had the CPUs, so this run cannot show what a fix would gain.");
    if (gain.factor < least_gain)
        return copy_string(
            gain.lacks_cpus
                ? "Fixing it would probably gain little, because the CPUs were already busy."
                : "Removing this waiting alone would probably gain little.");
    const char *limit = gain.lacks_cpus ? " on these CPUs" : "";
    if (gain.factor < 1.5)
        return formatted("Fixing it might make the program roughly %d%% faster%s.",
                         10 * (int)(10 * gain.factor - 9.5), limit);
    return formatted("Fixing it might make the program roughly %.*f times as fast%s.",
                     gain.factor < 2.95, gain.factor, limit);
}

static char *hot_member(const struct rule_input *input)
{
    const struct mutex *group = input->mutex;
    if (group->parts.count < 3)
        return NULL;
    const struct mutex *hottest = group->parts.items[0];
    for (size_t i = 1; i < group->parts.count; i++) {
        const struct mutex *part = group->parts.items[i];
        if (counters_total_wait(&part->counters) > counters_total_wait(&hottest->counters))
            hottest = part;
    }
    double share = share_of_waiting(counters_total_wait(&hottest->counters), group);
    if (share <= 2.0 / 3)
        return NULL;
    char *name = fitted(name_variable(hottest) ?: formatted("at %s", hottest->address));
    char *text =
        formatted("One of them, %s, had %s of the waiting.", name, rounded(share, false).text);
    free(name);
    return text;
}

static bool was_often_free(const struct mutex *mutex)
{
    return share_of_waiting(mutex->counters.free_wait_ns, mutex) >= notable_share;
}

static struct function_holds main_holder(const struct mutex *mutex)
{
    struct map index = {0};
    struct function_holds *all = allocate(mutex->holders.count + 1, sizeof *all), *top = all;
    for (size_t i = 0; i < mutex->holders.count; i++) {
        const struct stack *stack = mutex->holders.items[i];
        char *function = name_calling_function(stack);
        if (!function)
            continue;
        void **slot = map_slot_freeing(&index, function);
        struct function_holds *entry = *slot = *slot ?: &all[i];
        entry->heaviest = entry->heaviest ?: stack;
        stack_add_figures(&entry->sum, stack);
        if (entry->sum.wait_ns > top->sum.wait_ns)
            top = entry;
    }
    struct function_holds found = *top;
    free(all);
    map_clear(&index);
    return found;
}

static char *holder(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    struct function_holds entry = input->holder;
    const struct stack *sum = &entry.sum;
    if (!entry.heaviest || !sum->wait_ns)
        return NULL;
    double share = share_of_waiting(sum->wait_ns, mutex);
    char *site = fitted(name_stack_site(entry.heaviest)), *holds = NULL;
    if (sum->count && !mutex->counters.waits_only) {
        bool is_long = sum->accuracy == EXACT && sum->wait_ns / sum->count >= LONG_WAIT_LEAST_NS;
        char *each = is_long && sum->count > 1 ? formatted(" that each cost about %s",
                                                           duration(sum->wait_ns / sum->count).text)
                                               : NULL;
        holds = formatted(", in %s%s hold%s%s", sum->accuracy == SAMPLED ? "at least " : "",
                          marked(count(sum->count), sum->accuracy == SCALED).text,
                          plural(sum->count, "s"), each ?: "");
        free(each);
    }
    char *text = formatted("The holder %s caused %s of the waiting%s.", site,
                           rounded(share, sum->accuracy != EXACT).text, holds ?: "");
    free(holds);
    free(site);
    return text;
}

static char *free_while_waiting(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    if (!was_often_free(mutex))
        return NULL;
    return formatted(
        "The lock was free for %s of the waiting, while waiters woke up or waited for a CPU.",
        rounded(share_of_waiting(mutex->counters.free_wait_ns, mutex),
                counters_is_estimate(&mutex->counters, "free_wait_ns"))
            .text);
}

/* Only threads that waited are listed, so an idle pool does not count. The remark appears once for
 * each process. */
static char *few_cpus(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    const struct report *report = input->report;
    if (!was_often_free(mutex) || mutex->processes.count > 1)
        return NULL;
    const struct process *process = mutex->processes.items[0];
    for (size_t i = 0; i < report->findings.count; i++) {
        const struct mutex *earlier = ((const struct finding *)report->findings.items[i])->mutex;
        if (was_often_free(earlier) && earlier->processes.items[0] == process)
            return NULL;
    }
    size_t threads = 0;
    for (size_t i = 0; i < report->threads.count; i++)
        threads += ((const struct thread *)report->threads.items[i])->process == process;
    if (!process->cpus || threads <= process->cpus)
        return NULL;
    return formatted("%zu threads shared %s CPU%s.", threads, count(process->cpus).text,
                     plural(process->cpus, "s"));
}

static bool has_many_overlaps(const struct mutex *mutex)
{
    return mutex->reads && mutex->reads->overlapped >= FEWEST_EVENTS &&
           share_of(mutex->reads->overlapped, mutex->reads->acquired) >= notable_share;
}

static char *overlap(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    if (!has_many_overlaps(mutex))
        return NULL;
    return formatted("%s of its reads overlapped another reader, which can cost time with no "
                     "waiting.",
                     rounded(share_of(mutex->reads->overlapped, mutex->reads->acquired),
                             counters_is_estimate(mutex->reads, "overlapped"))
                         .text);
}

static bool has_many_failed_trylocks(const struct mutex *mutex)
{
    uint64_t failed = mutex->counters.failed_trylocks;
    return failed >= FEWEST_EVENTS &&
           share_of(failed, saturating_add(failed, mutex->counters.acquired)) >= notable_share;
}

static char *trylocks(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    if (!has_many_failed_trylocks(mutex))
        return NULL;
    return formatted("%s trylocks failed. Time spent on retrying them is not counted as waiting.",
                     count(mutex->counters.failed_trylocks).text);
}

static char *timeouts(const struct rule_input *input)
{
    const struct mutex *mutex = input->mutex;
    uint64_t number = mutex->counters.timeouts;
    /* A futex lock may sleep with a deadline and then try again. */
    if (mutex_has_type(mutex, "futex") ||
        share_of(number, saturating_add(number, mutex->counters.contended)) < notable_share)
        return NULL;
    return formatted("%s wait%s ended without the lock, as by a time-out.", count(number).text,
                     plural(number, "s"));
}

/* A rule returns its sentences, to be freed, or NULL. They are shown in this order. A new kind of
 * remark is a function and a line here, and a row in docs/formats.md. */
static const struct {
    const char *name;
    char *(*apply)(const struct rule_input *input);
} rules[] = {
    {"still-waiting", still_waiting},
    {"convoy", convoy},
    {"gain", gain},
    {"hot-member", hot_member},
    {"free", free_while_waiting},
    {"cpus", few_cpus},
    {"holder", holder},
    {"overlap", overlap},
    {"trylocks", trylocks},
    {"timeouts", timeouts},
};

static char *title_of(const struct mutex *mutex)
{
    char *name = name_mutex(mutex), *subject;
    const char *noun = mutex_is_other_kind(mutex) ? mutex_noun(mutex) : "lock";
    if (starts_with(name, "in ") && mutex->members > 1)
        subject = formatted("%zu %ss %s", mutex->members, noun, name);
    else if (starts_with(name, "in "))
        subject = formatted("The %s %s", noun, name);
    else if (mutex->members > 1)
        subject = formatted("%s (%zu %ss)", name, mutex->members, noun);
    else
        subject = copy_string(name);
    subject = fitted(subject);
    uint64_t wait_ns = counters_total_wait(&mutex->counters);
    struct figure length =
        marked(duration(wait_ns), counters_is_estimate(&mutex->counters, "wait_ns"));
    char *title = wait_ns ? formatted("%s: %s of waiting", subject, length.text)
                          : formatted("%s: no waiting", subject);
    free(subject);
    free(name);
    return title;
}

static struct finding *explain(const struct report *report, size_t index)
{
    const struct mutex *mutex = report->mutexes.items[index];
    const struct rule_input input = {report, mutex, main_holder(mutex)};
    struct finding *finding = allocate(1, sizeof *finding);
    *finding = (struct finding){.mutex = mutex,
                                .holder = input.holder.heaviest,
                                .rank = index + 1,
                                .wait_ns = counters_total_wait(&mutex->counters),
                                .title = title_of(mutex)};
    for (size_t i = 0; i < LENGTH(rules); i++) {
        char *text = rules[i].apply(&input);
        if (!text)
            continue;
        struct remark *remark = allocate(1, sizeof *remark);
        *remark = (struct remark){rules[i].name, text};
        vector_push(&finding->remarks, remark);
    }
    return finding;
}

static bool matters(const struct report *report, const struct mutex *mutex)
{
    return share_of(counters_total_wait(&mutex->counters), report->wait_ns) >= least_share ||
           has_many_overlaps(mutex) || has_many_failed_trylocks(mutex);
}

/* If a filter chose the rows, they get findings however little they waited. */
void findings_make(struct report *report)
{
    for (size_t i = 0; i < report->mutexes.count && report->findings.count < FINDINGS_MAX; i++)
        if (report->filtered_out || matters(report, report->mutexes.items[i]))
            vector_push(&report->findings, explain(report, i));
}
