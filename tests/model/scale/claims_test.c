/* What docs/scale.md claims of the shipped locks. */
#include "bench/simulated/scale/glibc_model.h"
#include "bench/simulated/scale/model.h"
#include "bench/simulated/scale/simulation.h"
#include "locks/list.h"

#include <criterion/criterion.h>
#include <math.h>

TestSuite(claims, .timeout = 60);

/* Transfers count as flat if no thread count has more than this multiple of any smaller count's. */
static const double FLAT = 1.5;

static struct result sound_run(const struct lock *lock, unsigned workload, unsigned threads)
{
    struct result result = simulation_run(
        &(struct simulation){lock, &workloads[workload], threads, .seed = 1, DEFAULT_STEPS});
    cr_assert(!result.overlapped && !result.stuck, "%s failed with %u", lock->name, threads);
    return result;
}

static void expect_local_and_starving_no_one(const struct lock *lock, uint64_t longest_wait_ns)
{
    for (unsigned workload = 0; workload < WORKLOADS; workload++) {
        const char *name = workloads[workload].name;
        struct result mcs = sound_run(&mcs_lock, workload, CPUS);
        struct result result = sound_run(lock, workload, CPUS);
        cr_expect_leq(result.crossings, mcs.crossings / 10, "%s: %f against %f", name,
                      result.crossings, mcs.crossings);
        cr_expect_geq(result.fewest, FAIR_SHARE, "%s: a thread starved", name);
        cr_expect_leq(result.longest_wait_ns, longest_wait_ns, "%s: a wait of %.1f ms", name,
                      (double)result.longest_wait_ns / MILLISECOND);
    }
}

Test(claims, cna_stays_on_a_node_and_starves_no_one)
{
    expect_local_and_starving_no_one(&cna_lock, 3 * MILLISECOND);
}

Test(claims, shuffle_stays_on_a_node_and_starves_no_one)
{
    expect_local_and_starving_no_one(&shuffle_lock, 20 * MILLISECOND);
}

Test(claims, cohort_stays_on_a_node_and_starves_no_one)
{
    expect_local_and_starving_no_one(&cohort_lock, MILLISECOND);
}

Test(claims, hmcs_stays_on_a_node_and_starves_no_one)
{
    expect_local_and_starving_no_one(&hmcs_lock, MILLISECOND);
}

Test(claims, hybrid_stays_on_a_node_and_starves_no_one)
{
    expect_local_and_starving_no_one(&hybrid_lock, 15 * MILLISECOND);
}

static double versus_glibc(unsigned nodes, struct result *ours)
{
    const struct workload saturated = {"saturated", .inside_ns = 100, .outside_ns = 5000};
    struct simulation simulation = {&hybrid_lock, &saturated, 64, .seed = 1, DEFAULT_STEPS, nodes};
    *ours = simulation_run(&simulation);
    simulation.lock = &glibc_model;
    return ours->per_microsecond / simulation_run(&simulation).per_microsecond;
}

Test(claims, few_threads_spin_for_a_saturated_hybrid)
{
    struct result ours;
    cr_expect_geq(versus_glibc(1, &ours), 0.95);
    cr_expect_leq(ours.spinning_per_node, 4);
    cr_expect_geq(versus_glibc(4, &ours), 1.5);
    cr_expect_leq(ours.spinning_per_node, 4);
}

static double growth_of_transfers(const struct lock *lock, unsigned workload, unsigned most_threads)
{
    double least = INFINITY, growth = 0;
    for (unsigned threads = 16; threads <= most_threads; threads *= 2) {
        double transfers = sound_run(lock, workload, threads).transfers;
        least = transfers < least ? transfers : least;
        growth = transfers / least > growth ? transfers / least : growth;
    }
    return growth;
}

Test(claims, hybrid_transfers_stay_flat)
{
    for (unsigned workload = 0; workload < WORKLOADS; workload++) {
        double growth = growth_of_transfers(&hybrid_lock, workload, CPUS);
        cr_expect_leq(growth, FLAT, "%s: %.2f", workloads[workload].name, growth);
    }
}

Test(claims, twa_transfers_stay_flat)
{
    cr_expect_leq(growth_of_transfers(&twa_lock, SPACED, CPUS), FLAT);
}

/* One lock for each adapter: a word, an instance, and an instance with seats. */
Test(claims, adapters_leave_two_thirds_of_an_algorithms_throughput)
{
    const struct lock *locks[] = {&cna_lock, &cohort_lock, &anderson_lock, NULL};
    for (const struct lock **lock = locks; *lock; lock++) {
        struct result bare = simulation_run(&(struct simulation){
            *lock, &workloads[TIGHT], CPUS, .seed = 1, DEFAULT_STEPS, .bare = true});
        double share = sound_run(*lock, TIGHT, CPUS).per_microsecond / bare.per_microsecond;
        cr_expect(share > 2.0 / 3 && share < 1, "%s: %.2f", (*lock)->name, share);
    }
}

/* This is the control: a ticket lock's waiters all spin on one cache line, so its transfers
 * grow. */
Test(claims, ticket_transfers_do_not)
{
    cr_expect_gt(growth_of_transfers(&ticket_lock, SPACED, 64), FLAT);
}
