#include "shim/report/process.h"

#include "locks/memory/arena.h"
#include "locks/platform/kernel.h"
#include "shim/report/counters.h"
#include "shim/text.h"

#include <string.h>
#include <sys/auxv.h>

static struct lock_counter *lock_counters;
static int lock_counter_count;

static void copy_name(char *field, size_t size, const char *name)
{
    struct text text = text_in(field, size);
    text_add(&text, name);
}

static void describe_machine(struct process_record *process)
{
    static uint64_t allowed[NUMA_MAX_CPUS / 64];
    KERNEL(sched_getaffinity, 0, sizeof allowed, allowed);
    for (size_t i = 0; i < sizeof allowed / sizeof *allowed; i++)
        process->cpus += (uint32_t)__builtin_popcountll(allowed[i]);
    _Static_assert((int)MAX_NUMA_NODES >= (int)NUMA_MAX_DOMAINS, "every domain is listed");
    process->node_count = (uint8_t)(topology.known ? topology.domains : 0);
    for (unsigned i = 0; i < process->node_count; i++) {
        process->nodes[i].number = topology.node_of_domain[i];
        process->nodes[i].cpus = topology.cpus_of_domain[i];
    }
}

void process_start(struct process_record *process, const struct options *options)
{
    const char *path = (const char *)getauxval(AT_EXECFN), *slash = strrchr(path, '/');
    copy_name(process->program, sizeof process->program, slash ? slash + 1 : path);
    copy_name(process->lock, sizeof process->lock, options->lock->name);
    copy_name(process->wait, sizeof process->wait, options_wait_name(options->wait));
    process->barge = options->barge;
    describe_machine(process);
    lock_counters = options->lock->counters;
    for (int i = 0; lock_counters && lock_counters[i].name && i < MAX_LOCK_COUNTERS; i++) {
        copy_name(process->counters[i].name, sizeof process->counters[i].name,
                  lock_counters[i].name);
        lock_counter_count++;
    }
    process_restart(process);
}

void process_restart(struct process_record *process)
{
    process->pid = (uint32_t)KERNEL(getpid);
    process->started_ns = clock_ns();
    for (int i = 0; i < lock_counter_count; i++)
        store_relaxed(&lock_counters[i].value, 0);
    /* The kernel's random bytes are new after exec. They are also the stack protector's secret, so
     * the two halves are hashed together. */
    uint64_t random[2];
    memcpy(random, (const void *)getauxval(AT_RANDOM), sizeof random);
    process->run =
        mix(mix(mix(mix(process->run, random[0]), random[1]), process->pid), process->started_ns);
}

static enum placement placement(void)
{
    if (!load_relaxed(&arena_use.mapped))
        return PLACEMENT_UNUSED;
    if (topology.domains <= 1)
        return PLACEMENT_SINGLE;
    return load_relaxed(&arena_use.refused) ? PLACEMENT_TOUCH : PLACEMENT_MBIND;
}

void process_update(struct process_record *process)
{
    store_relaxed(&process->seen_ns, clock_ns());
    store_relaxed(&process->acquired, counter_total());
    store_relaxed(&process->placement, placement());
    for (int i = 0; i < lock_counter_count; i++)
        store_relaxed(&process->counters[i].value, load_relaxed(&lock_counters[i].value));
}
