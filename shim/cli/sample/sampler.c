#include "shim/cli/sample/sampler.h"

#include "shim/cli/read/live/lines.h"
#include "shim/cli/sample/proc.h"
#include "shim/cli/sample/threads.h"

#include <stdlib.h>
#include <time.h>

/* Sampling uses at most 1/CPU_SHARE of a CPU, averaged over BURST_NS. The burst allowance lets the
 * sampler read a new program's files without leaving a gap in the samples. */
enum { CPU_SHARE = 20, BURST_NS = 500000000, CHILDREN_PERIOD_NS = 30000000 };

static struct subject *add_subject(struct sampler *sampler, pid_t pid, bool from_fork)
{
    struct subject *subject = subject_open(&sampler->cache, pid, from_fork);
    if (!subject)
        return NULL;
    subject->skips_recorded = sampler->beside_library;
    vector_push(&sampler->subjects, subject);
    vector_push(&sampler->living, subject);
    return subject;
}

bool sampler_add(struct sampler *sampler, pid_t pid)
{
    proc_raise_file_limit();
    return add_subject(sampler, pid, sampler->beside_library);
}

static void follow_exec(struct sampler *sampler, const struct subject *old)
{
    struct subject *new = add_subject(sampler, old->pid, false);
    if (new)
        new->earliest_unix_ns = old->began_unix_ns + old->time.elapsed_ns;
}

static void add_children(struct sampler *sampler, const struct vector *children)
{
    struct map known = {0};
    for (size_t i = 0; children->count && i < sampler->living.count; i++) {
        struct subject *subject = sampler->living.items[i];
        *map_slot(&known, &subject->pid, sizeof subject->pid) = subject;
    }
    for (size_t i = 0; i < children->count; i++) {
        pid_t pid = (pid_t)(uintptr_t)children->items[i];
        void **slot = map_slot(&known, &pid, sizeof pid);
        if (!*slot && proc_has_room_for(sampler->living.count + 1))
            *slot = add_subject(sampler, pid, true);
    }
    map_clear(&known);
}

static void sample_all(struct sampler *sampler, struct vector *children)
{
    struct vector subjects = sampler->living;
    sampler->living = (struct vector){0};
    for (size_t i = 0; i < subjects.count; i++) {
        struct subject *subject = subjects.items[i];
        enum subject_state state = subject_sample(subject, children);
        if (state == SUBJECT_LIVES)
            vector_push(&sampler->living, subject);
        else
            subject_end(subject);
        if (state == SUBJECT_CALLED_EXEC)
            follow_exec(sampler, subject);
    }
    vector_clear(&subjects, NULL);
}

uint64_t sampler_round(struct sampler *sampler)
{
    uint64_t began = read_clock(CLOCK_MONOTONIC), cpu_ns = read_clock(CLOCK_THREAD_CPUTIME_ID);
    bool seeks_children = sampler->beside_library && began >= sampler->children_due_at;
    if (seeks_children)
        sampler->children_due_at = began + CHILDREN_PERIOD_NS;
    struct vector children = {0};
    sample_all(sampler, seeks_children ? &children : NULL);
    add_children(sampler, &children);
    vector_clear(&children, NULL);

    cpu_ns = read_clock(CLOCK_THREAD_CPUTIME_ID) - cpu_ns;
    sampler->paid_until =
        larger(sampler->paid_until, saturating_subtract(began, BURST_NS)) + cpu_ns * CPU_SHARE;
    /* The pause varies, so that the samples do not keep step with a timer of the program's. */
    uint64_t pause = SAMPLE_PERIOD_NS / 2 + rand_r(&sampler->seed) % SAMPLE_PERIOD_NS;
    return larger(pause, saturating_subtract(sampler->paid_until, read_clock(CLOCK_MONOTONIC)));
}

void sampler_end(struct sampler *sampler)
{
    for (size_t i = 0; i < sampler->living.count; i++) {
        struct subject *subject = sampler->living.items[i];
        subject->outlived = threads_update(subject);
        subject_end(subject);
    }
    vector_clear(&sampler->living, NULL);
}

void sampler_clear(struct sampler *sampler)
{
    vector_clear(&sampler->living, NULL);
    vector_clear(&sampler->subjects, subject_free);
    code_cache_clear(&sampler->cache);
}
