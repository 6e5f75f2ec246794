/* Simulates the clock, the processor, the topology, the fork epoch, random numbers, rseq and
 * membarrier. */
#include "tests/model/machine/internal.h"
#include "tests/model/machine/weak.h"

#include "locks/memory/numa.h"
#include "locks/platform/epoch.h"
#include "locks/platform/random.h"
#include "locks/platform/restart.h"

enum { RELAX_NS = 30 };

uint64_t machine_now;
struct topology topology;
bool quota_is_tight;

static _Atomic uint32_t epoch_word = 1;
_Atomic uint32_t *epoch_page = &epoch_word;

static uint64_t random_state;

static void lay_out(unsigned domains, unsigned cpus_per_domain)
{
    static unsigned laid_out_cpus;
    if (topology.domains == domains && laid_out_cpus == cpus_per_domain)
        return;
    if (domains > NUMA_MAX_DOMAINS)
        machine_die("too many domains");
    laid_out_cpus = cpus_per_domain;
    topology.domains = domains;
    topology.known = true;
    for (unsigned domain = 0; domain < domains; domain++)
        topology.node_of_domain[domain] = domain;
    for (unsigned cpu = 0; cpu < NUMA_MAX_CPUS; cpu++)
        topology.domain_of_cpu[cpu] = cpu / cpus_per_domain % domains;
}

void machine_reset_hardware(void)
{
    machine_now = SECOND;
    random_state = machine_config.seed * 0x9e3779b97f4a7c15u;
    store_relaxed(&epoch_word, machine_config.epoch + 1);
    wait_policy = machine_config.waiting == MACHINE_SLEEP ? WAIT_PARK : WAIT_SPIN;
    lay_out(machine_config.domains ? machine_config.domains : 1,
            machine_config.cpus_per_domain ? machine_config.cpus_per_domain : 1);
}

uint32_t epoch_begin(void)
{
    return load_relaxed(epoch_page);
}

uint64_t clock_ns(void)
{
    return machine_now;
}

/* Both of a deadline's clocks are machine_now. */
uint64_t deadline_left(const struct deadline *deadline)
{
    if (deadline_is_never(deadline))
        return UINT64_MAX;
    uint64_t at = (uint64_t)deadline->at.tv_sec * SECOND + (uint64_t)deadline->at.tv_nsec;
    return at > machine_now ? at - machine_now : 0;
}

struct deadline deadline_in(uint64_t ns)
{
    uint64_t at = machine_now + ns;
    return (struct deadline){CLOCK_MONOTONIC, {(time_t)(at / SECOND), (long)(at % SECOND)}};
}

uint64_t pause_for(uint64_t now, uint64_t ns)
{
    struct machine_event *event = machine_await_step(MACHINE_PAUSE, NULL, 0, NULL);
    uint64_t least = machine_config.least_pause_ns ? machine_config.least_pause_ns : RELAX_NS;
    event->value = now + ns > machine_now + least ? now + ns - machine_now : least;
    machine_now += event->value;
    machine_observe(event);
    return machine_now;
}

void yield_cpu(void)
{
    cpu_relax();
}

void cpu_relax(void)
{
    pause_for(machine_now, 0);
}

/* A prefetch for writing takes the cache line as a failed update would. The checker explores
 * interleavings and ignores cache lines, so under its memory models this is not a step. */
void cpu_prepare_write(const void *address)
{
    if (machine_config.store_buffers || machine_config.weak_memory ||
        machine_self == MACHINE_NOBODY)
        return;
    struct machine_event *event = machine_await_step(MACHINE_UPDATE, address, 1, NULL);
    event->kind = MACHINE_FAILED_UPDATE;
    machine_observe(event);
}

int cpu_recent(void)
{
    return machine_self == MACHINE_NOBODY ? 0 : machine_threads[machine_self].cpu;
}

int cpu_current(void)
{
    return cpu_recent();
}

int cpu_without_system_call(void)
{
    return cpu_recent();
}

uint32_t machine_random(void)
{
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(random_state >> 32 ^ random_state >> 48);
}

uint32_t machine_choose(enum machine_choice choice)
{
    if (machine_config.choose)
        return machine_config.choose(choice);
    return choice == MACHINE_BITS ? machine_random() : machine_random() >> 31;
}

unsigned machine_choose_age(unsigned stores)
{
    return machine_config.choose_age ? machine_config.choose_age(stores)
                                     : machine_random() % stores;
}

uint32_t random_bits(void)
{
    return machine_choose(MACHINE_BITS);
}

bool random_coin(void)
{
    return machine_choose(MACHINE_COIN);
}

const char *restart_start(void)
{
    return NULL;
}

/* Only a membarrier restarts the sequence. A real preemption would restart it too, but a thread can
 * be delayed without being preempted, so a simulated switch does not. */
bool restartable_claim(_Atomic uint32_t *word, uint32_t value)
{
    struct fiber *me = &machine_fibers[machine_self];
    struct machine_event *store;
    do {
        if (load_relaxed(word))
            return false;
        me->restarted = false;
        store = machine_await_step(MACHINE_STORE, word, sizeof *word, MACHINE_HERE);
    } while (me->restarted);
    store->value = value;
    weak_store(word, sizeof *word, value, false);
    machine_issue(store);
    return true;
}

void restart_others(void)
{
    machine_observe(machine_await_step(MACHINE_MEMBARRIER, NULL, 0, NULL));
    machine_barrier(machine_self);
    for (unsigned thread = 0; thread < machine_thread_count; thread++) {
        machine_fibers[thread].restarted = true;
        machine_barrier(thread);
    }
    machine_barrier(machine_self);
}
