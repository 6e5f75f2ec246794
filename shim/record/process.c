#include "shim/record/process.h"

#include "locks/memory/arena.h"
#include "locks/memory/numa.h"
#include "locks/platform/kernel.h"
#include "shim/record/hash.h"
#include "shim/record/thread_state.h"
#include "shim/text.h"
#include "shim/version.h"

#include <string.h>
#include <sys/auxv.h>

enum { ADD_UP_NS = 10 * MICROSECOND }; /* the pause between sums is this much per thread */

static struct lock_counter *lock_counters;
static int lock_counter_count;
static uint64_t run;
static _Atomic uint64_t add_up_at;

static void copy_name(char *field, size_t size, const char *name)
{
    struct text text = text_in(field, size);
    text_add(&text, name);
}

/* This runs only at start-up, since a forked child may be in a sandbox, or may have overwritten its
 * arguments. */
static void describe(struct process_entry *process, const struct options *options)
{
    const char *path = (const char *)getauxval(AT_EXECFN), *slash = strrchr(path, '/');
    copy_name(process->program, sizeof process->program, slash ? slash + 1 : path);
    copy_name(process->lock, sizeof process->lock, options->lock->name);
    copy_name(process->wait, sizeof process->wait, options_wait_name(options->wait));
    copy_name(process->rwlock, sizeof process->rwlock, options_rwlock_name(options->rwlock));
    copy_name(process->version, sizeof process->version, LOCKSHIM_VERSION);
    process->barge = options->barge;
    process->has_version_3_fields = true;
    lock_counters = options->lock->counters;
    for (int i = 0; lock_counters && lock_counters[i].name && i < MAX_LOCK_COUNTERS; i++) {
        copy_name(process->counters[i].name, sizeof process->counters[i].name,
                  lock_counters[i].name);
        lock_counter_count++;
    }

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

    /* The kernel's random bytes are new after exec. They are also the stack protector's secret, so
     * the two halves are hashed together. */
    uint64_t random[2];
    memcpy(random, (const void *)getauxval(AT_RANDOM), sizeof random);
    run = hash_mix(hash_mix(0, random[0]), random[1]);
}

void process_begin(const struct options *options)
{
    static struct process_entry described;
    struct process_entry *process = process_entry();
    if (!described.entry.type) {
        described.entry.type = process->entry.type;
        described.entry.units = process->entry.units;
        describe(&described, options);
    }
    memcpy(process, &described, sizeof described);
    process->pid = (uint32_t)KERNEL(getpid);
    process->started = clock_ns();
    process->started_unix_ns = clock_unix_ns();
    run = hash_mix(hash_mix(run, process->pid), process->started);
    process->run = run += !run;
    add_up_at = 0;
    for (int i = 0; i < lock_counter_count; i++)
        store_relaxed(&lock_counters[i].value, 0);
}

static enum placement placement(void)
{
    if (!load_relaxed(&arena_use.mapped))
        return PLACEMENT_UNUSED;
    if (topology.domains <= 1)
        return PLACEMENT_SINGLE;
    return load_relaxed(&arena_use.refused) ? PLACEMENT_TOUCH : PLACEMENT_MBIND;
}

void process_refresh_soon(void)
{
    store_relaxed(&add_up_at, 0);
}

void process_refresh(void)
{
    struct process_entry *process = process_entry();
    if (clock_ns() >= add_up_at)
        add_up_at = (uint64_t)threads_add_up(process) * ADD_UP_NS + clock_ns();
    store_relaxed(&process->seen, clock_ns());
    store_relaxed(&process->placement, placement());
    for (int i = 0; i < lock_counter_count; i++)
        store_relaxed(&process->counters[i].value, load_relaxed(&lock_counters[i].value));
}

void process_finish(void)
{
    threads_finish();
    add_up_at = 0;
    process_refresh();
}
