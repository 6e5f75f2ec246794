#include "bench/simulated/scale/reads.h"

#include "bench/simulated/scale/glibc_rwlock.h"
#include "bench/simulated/scale/lines.h"
#include "locks/platform/wait.h"
#include "locks/rwlock/rwlock.h"

enum {
    START_GAP_NS = 2 * MICROSECOND,
    WARM_UP_NS = 200 * MICROSECOND,
    SLICE_NS = 100 * MICROSECOND
};

/* A run ends after this many acquisitions and, if the load has writes, this many writes. */
enum { ENOUGH_USES = 20000, ENOUGH_WRITES = 20, LONGEST_NS = 100 * MILLISECOND };

struct shared {
    _Alignas(CACHE_LINE) struct rwlock biased;
    _Alignas(CACHE_LINE) struct glibc_rwlock glibc;
    _Alignas(CACHE_LINE) _Atomic uint64_t guarded;
};

static struct {
    struct reads_simulation simulation;
    unsigned readers, writers;
    uint64_t uses, writes;
    bool overlapped;
} current;

static void take(struct shared *shared, bool writes)
{
    uint32_t self = machine_self + 1;
    if (current.simulation.lock == READS_GLIBC)
        (writes ? glibc_rwlock_write : glibc_rwlock_read)(&shared->glibc);
    else if (writes && !rwlock_try_write(&shared->biased, self, RWLOCK_BEFORE_WAIT))
        rwlock_wait_to_write(&shared->biased, self, NULL);
    else if (!writes && rwlock_try_read(&shared->biased, self, RWLOCK_BEFORE_WAIT))
        rwlock_wait_to_read(&shared->biased, NULL);
}

static void hold(struct shared *shared, bool writes)
{
    unsigned *holders = writes ? &current.writers : &current.readers;
    current.overlapped |= current.writers || (writes && current.readers);
    ++*holders;
    uint64_t seen = load_relaxed(&shared->guarded);
    if (writes)
        store_relaxed(&shared->guarded, seen + 1);
    pause_for(machine_now, READS_INSIDE_NS);
    --*holders;
    current.uses++;
    current.writes += writes;
}

static void compete(void *argument)
{
    struct shared *shared = argument;
    for (unsigned period = current.simulation.period;;) {
        bool writes = period && machine_random() % period == 0;
        take(shared, writes);
        hold(shared, writes);
        if (current.simulation.lock == READS_GLIBC)
            glibc_rwlock_unlock(&shared->glibc);
        else
            rwlock_unlock(&shared->biased);
        pause_for(machine_now, READS_OUTSIDE_NS / 2 + machine_random() % (READS_OUTSIDE_NS + 1));
    }
}

static bool has_had_enough(void)
{
    return current.uses >= ENOUGH_USES &&
           (!current.simulation.period || current.writes >= ENOUGH_WRITES);
}

struct reads_result reads_run(const struct reads_simulation *simulation)
{
    current = (__typeof__(current)){.simulation = *simulation};
    timing_begin(&simulation->machine);
    tuner_fix(ALL_OPTIMIZATIONS); /* a run is too short to be tuned */
    struct shared *shared = machine_allocate(sizeof *shared);
    for (unsigned i = 0; i < simulation->threads; i++)
        timing_spawn(compete, shared, machine_now + i * START_GAP_NS);
    uint64_t start = machine_now + WARM_UP_NS + simulation->threads * START_GAP_NS, measured_ns = 0;
    bool going = timing_run_until(start);
    current.uses = current.writes = 0;
    lines_transfers = (struct transfers){0};
    do
        going &= timing_run_until(start + (measured_ns += SLICE_NS));
    while (going && measured_ns < LONGEST_NS && !has_had_enough());
    return (struct reads_result){(double)current.uses * MICROSECOND / (double)measured_ns,
                                 (double)lines_transfers.all / (double)current.uses,
                                 going && !current.overlapped};
}
