/* Stands in for the clock, the processor, the topology, the epoch, coins, rseq and membarrier. */
#include "tests/layer/internal.h"

#include "locks/support/epoch.h"
#include "locks/support/numa.h"
#include "locks/support/random.h"
#include "locks/support/restart.h"

enum { RELAX_NS = 30 };

uint64_t layer_now;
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
        layer_die("too many domains");
    laid_out_cpus = cpus_per_domain;
    topology.domains = domains;
    topology.known = true;
    for (unsigned domain = 0; domain < domains; domain++)
        topology.node_of_domain[domain] = domain;
    for (unsigned cpu = 0; cpu < NUMA_MAX_CPUS; cpu++)
        topology.domain_of_cpu[cpu] = cpu / cpus_per_domain % domains;
}

void layer_reset_machine(void)
{
    layer_now = SECOND;
    random_state = layer_config.seed * 0x9e3779b97f4a7c15u;
    store_relaxed(&epoch_word, layer_config.epoch + 1);
    wait_policy = layer_config.waiting == LAYER_SLEEP ? WAIT_PARK : WAIT_SPIN;
    lay_out(layer_config.domains ? layer_config.domains : 1,
            layer_config.cpus_per_domain ? layer_config.cpus_per_domain : 1);
}

uint32_t epoch_begin(void)
{
    return load_relaxed(epoch_page);
}

uint64_t clock_ns(void)
{
    return layer_now;
}

/* Both of a deadline's clocks are layer_now. */
uint64_t deadline_left(const struct deadline *deadline)
{
    if (!deadline || deadline->at.tv_sec >= INT64_MAX / SECOND)
        return UINT64_MAX;
    uint64_t at = (uint64_t)deadline->at.tv_sec * SECOND + (uint64_t)deadline->at.tv_nsec;
    return at > layer_now ? at - layer_now : 0;
}

struct deadline deadline_in(uint64_t ns)
{
    uint64_t at = layer_now + ns;
    return (struct deadline){CLOCK_MONOTONIC, {(time_t)(at / SECOND), (long)(at % SECOND)}};
}

uint64_t pause_for(uint64_t now, uint64_t ns)
{
    struct layer_event *event = layer_await_step(LAYER_PAUSE, NULL, 0, NULL);
    uint64_t least = layer_config.least_pause_ns ? layer_config.least_pause_ns : RELAX_NS;
    event->value = now + ns > layer_now + least ? now + ns - layer_now : least;
    layer_now += event->value;
    layer_observe(event);
    return layer_now;
}

void cpu_relax(void)
{
    pause_for(layer_now, 0);
}

uint64_t cpu_ticks(void)
{
    return 3 * layer_now;
}

uint64_t cpu_relax_briefly(void)
{
    cpu_relax();
    return cpu_ticks();
}

int cpu_recent(void)
{
    return layer_self == LAYER_NOBODY ? 0 : layer_threads[layer_self].cpu;
}

int cpu_current(void)
{
    return cpu_recent();
}

uint32_t layer_random(void)
{
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(random_state >> 32 ^ random_state >> 48);
}

uint32_t layer_choose(enum layer_choice choice)
{
    if (layer_config.choose)
        return layer_config.choose(choice);
    return choice == LAYER_BITS ? layer_random() : layer_random() >> 31;
}

uint32_t random_bits(void)
{
    return layer_choose(LAYER_BITS);
}

bool random_coin(void)
{
    return layer_choose(LAYER_COIN);
}

const char *restart_start(void)
{
    return NULL;
}

/* Only a membarrier restarts it. A real preemption would too, but a thread can be slow without. */
bool restartable_claim(_Atomic uint32_t *word, uint32_t value)
{
    struct fiber *me = &layer_fibers[layer_self];
    struct layer_event *store;
    do {
        if (load_relaxed(word))
            return false;
        me->restarted = false;
        store = layer_await_step(LAYER_STORE, word, sizeof *word, LAYER_HERE);
    } while (me->restarted);
    store->value = value;
    layer_issue(store);
    return true;
}

void restart_others(void)
{
    layer_observe(layer_await_step(LAYER_MEMBARRIER, NULL, 0, NULL));
    for (unsigned thread = 0; thread < layer_thread_count; thread++) {
        layer_fibers[thread].restarted = true;
        layer_drain(thread);
    }
}
